import java.util.function.UnaryOperator;

// Start-up with two invokedynamic sites: a lambda and a string concatenation.
public class HelloLambda {
    public static void main(String[] args) {
        UnaryOperator<String> greeting = name -> "Hello, " + name;
        System.out.println(greeting.apply("world"));
    }
}
