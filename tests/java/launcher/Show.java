import java.lang.management.ManagementFactory;
import java.util.Arrays;

/** Prints what the command line gave it. The first argument says what. */
public class Show {
    public static void main(String[] arguments) throws Exception {
        switch (arguments[0]) {
            case "arguments" -> System.out.println(Arrays.toString(arguments));
            case "property" -> System.out.println(System.getProperty(arguments[1]));
            case "heap" -> System.out.println(Runtime.getRuntime().maxMemory());
            case "assertions" -> System.out.println(Show.class.desiredAssertionStatus() + " "
                    + shop.Till.class.desiredAssertionStatus() + " " + String.class.desiredAssertionStatus());
            case "opened" -> System.out.println(String.class.getDeclaredField("value").trySetAccessible());
            case "options" -> System.out.println(ManagementFactory.getRuntimeMXBean().getInputArguments());
            case "depth" -> System.out.println(depth());
            default -> throw new IllegalArgumentException(arguments[0]);
        }
    }

    private static int depth() {
        try {
            return depth() + 1;
        } catch (StackOverflowError full) {
            return 0;
        }
    }
}
