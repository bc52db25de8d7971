import java.lang.invoke.*;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.reflect.*;
import java.util.*;

/** The bootstrap methods of Dynamic.pjasm. Each says when it runs, which must be once for each site. */
public class Bootstraps {
    public static CallSite echo(Lookup lookup, String name, MethodType type, Object... arguments) {
        System.out.println("linking " + name + type + " in " + lookup);
        var described = Arrays.stream(arguments).map(it -> it + (it instanceof Number ? ":" + it.getClass().getSimpleName() : ""));
        return new MutableCallSite(MethodHandles.constant(String.class, described.toList().toString()));
    }

    public static Object fail(Lookup lookup, String name, Object type) {
        System.out.println("failing " + name);
        throw new IllegalStateException(name);
    }

    public static short length(Lookup lookup, String name, Class<?> type) {
        System.out.println("computing " + name + " as " + type);
        return (short) name.length();
    }

    public static void main(String[] args) throws Exception {
        Method[] methods = Class.forName("Dynamic").getDeclaredMethods();
        Arrays.sort(methods, Comparator.comparing(Method::getName));
        for (Method method : methods) {
            for (int round = 0; round < 2; round++) {
                try {
                    System.out.println(method.getName() + ": " + method.invoke(null));
                } catch (InvocationTargetException thrown) {
                    System.out.println(method.getName() + ": " + thrown.getCause().getClass().getName());
                }
            }
        }
    }
}
