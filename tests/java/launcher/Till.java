package shop;

/** A main class in a package, which needs a neighbour. */
public class Till {
    public static void main(String[] arguments) {
        System.out.println(new Receipt());
    }
}

class Receipt {
    @Override
    public String toString() {
        return "receipt from " + getClass().getModule().getName();
    }
}
