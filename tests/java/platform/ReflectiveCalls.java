import java.lang.reflect.*;
import java.util.*;
import java.util.concurrent.Callable;

/** Reflective calls, arrays and nesting, with the errors of each. */
public class ReflectiveCalls {
    sealed interface Shape permits Circle, Square {}
    record Circle(@Deprecated double radius, List<String> tags) implements Shape {}
    private static final class Square implements Shape {}
    interface Sized { default int size() { return 1; } static String unit() { return "m"; } }
    static class Base implements Sized { String who() { return "base"; } private String own() { return "own"; } }
    protected static class Derived extends Base { @Override String who() { return "derived"; } }
    static class Broken { static int value = 1 / "".length(); static void touch() {} }

    static String many(byte a, long b, float c, double d, char e, boolean f, String g, int[] h) {
        return a + " " + b + " " + c + " " + d + " " + e + " " + f + " " + g + " " + h.length;
    }

    static void fail() throws Exception { throw new java.io.IOException("inside"); }

    static void show(Callable<?> action) {
        try {
            System.out.println(action.call());
        } catch (Throwable thrown) {
            System.out.println(thrown + " / " + thrown.getCause());
        }
    }

    static Method method(Class<?> owner, String name) {
        return Arrays.stream(owner.getDeclaredMethods()).filter(it -> it.getName().equals(name)).findAny().get();
    }

    static List<String> names(Class<?>[] classes) { return Arrays.stream(classes).map(Class::getName).sorted().toList(); }

    public static void main(String[] args) throws Exception {
        Method many = method(ReflectiveCalls.class, "many");
        show(() -> many.invoke(null, (byte) -1, 'a', 1L << 40, 1.5f, 'e', true, null, new int[2]));
        show(() -> many.invoke(null, 1, 2, 3, 4, 'e', true, null, new int[2]));
        show(() -> many.invoke(null, null, 2, 3, 4, 'e', true, null, new int[2]));
        show(() -> many.invoke(null));
        show(() -> method(Base.class, "who").invoke(new Derived()));
        show(() -> method(Base.class, "own").invoke(new Derived()));
        show(() -> method(Base.class, "who").invoke("other"));
        show(() -> method(Base.class, "who").invoke(null));
        show(() -> method(Sized.class, "size").invoke(new Derived()) + " " + method(Sized.class, "unit").invoke(null));
        show(() -> Object.class.getMethod("getClass").invoke(new int[0]));
        show(() -> method(ReflectiveCalls.class, "fail").invoke(null));
        show(() -> method(Broken.class, "touch").invoke(null));
        show(() -> Circle.class.getDeclaredConstructors()[0].newInstance(2, List.of()));
        show(() -> Number.class.getConstructor().newInstance());

        show(() -> Array.get(new char[] {'a'}, 0) + " " + Array.getDouble(new byte[] {-1}, 0));
        show(() -> Array.getInt(new long[1], 0));
        show(() -> Array.getInt(new Integer[] {1}, 0));
        show(() -> Array.get(new int[1], 1));
        show(() -> Array.getLength("text"));
        show(() -> { long[] array = new long[2]; Array.set(array, 0, 'a'); Array.setShort(array, 1, (short) -1); return Arrays.toString(array); });
        show(() -> { Array.set(new String[1], 0, 1); return null; });
        show(() -> { Array.set(new int[1], 0, null); return null; });
        show(() -> { Array.set(new int[1], 0, "text"); return null; });
        show(() -> { Array.setInt(new Object[1], 0, 1); return null; });
        show(() -> Arrays.deepToString((Object[]) Array.newInstance(int[].class, 2, 1)));
        show(() -> Array.newInstance(void.class, 1));
        show(() -> Array.newInstance(int.class, -1));
        show(() -> Array.newInstance(void.class, 1, -1));
        show(() -> Array.newInstance(int.class, new int[0]));

        for (String name : List.of("[[I", "[Ljava.lang.String;", "[", "[V", "[Lno.Such;", "[Ljava.lang.String", "[Ijunk", "int", "",
                "java/lang/String", "java.lang.String[]", "Ljava.lang.String;", "no.Such", "[".repeat(256) + "I")) {
            show(() -> Class.forName(name, false, null));
        }

        Proxy.newProxyInstance(null, new Class<?>[] {Runnable.class}, (proxy, method, arguments) -> null);
        show(() -> Arrays.stream(Package.getPackages()).allMatch(Objects::nonNull));

        class Local {}
        Object anonymous = new Object() {};
        for (Class<?> type : List.of(Square.class, Derived[].class, Local.class, anonymous.getClass(), int[].class, void.class, Shape.class)) {
            System.out.println(type.getSimpleName() + "|" + type.getCanonicalName() + "|" + type.getModifiers() + "|" + type.getDeclaringClass()
                + "|" + type.getEnclosingMethod() + "|" + type.getNestHost() + "|" + type.getPackageName());
        }
        System.out.println(names(Shape.class.getPermittedSubclasses()) + " " + Base.class.getPermittedSubclasses());
        System.out.println(names(ReflectiveCalls.class.getDeclaredClasses()) + " " + Base.class.getNestMembers().length);
        for (RecordComponent component : Circle.class.getRecordComponents()) {
            System.out.println(component + " " + component.getGenericType() + " " + Arrays.toString(component.getAccessor().getAnnotations()));
        }
        System.out.println(Arrays.toString(Circle.class.getDeclaredConstructors()[0].getParameters()));
        show(() -> { Field field = Circle.class.getDeclaredField("radius"); field.setAccessible(true); field.set(new Circle(1, null), 2); return null; });
    }
}
