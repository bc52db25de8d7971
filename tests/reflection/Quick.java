import java.util.function.IntFunction;

/** A lambda, a concatenation and a record. */
public class Quick {
    record Point(int x) {}

    public static void main(String[] args) {
        IntFunction<Point> make = x -> new Point(x + args.length);
        System.out.println(make.apply(1) + " " + make.apply(1).equals(new Point(1)));
    }
}
