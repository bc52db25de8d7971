import static java.lang.invoke.MethodType.methodType;

import java.io.InputStream;
import java.lang.invoke.*;
import java.lang.invoke.MethodHandles.Lookup;
import java.util.*;
import java.util.function.IntSupplier;

/** Each kind of direct method handle, its failures, call sites and hidden classes. */
public class HandleKinds {
    interface Sized { default int size() { return 1; } int weight(); private int secret() { return 5; } }
    static abstract class Base implements Sized { String who() { return "base"; } }
    static class Derived extends Base {
        static long count;
        byte small;
        @Override String who() { return "derived"; }
        @Override public int weight() { return 2; }
        static Lookup lookup() { return MethodHandles.lookup(); }
        String many(int a, long b, double c, String d, float e, char f, byte g) { return "" + a + b + c + d + e + f + g; }
    }
    static class Lazy { static { System.out.println("initialized"); } static int get() { return 3; } }

    public static class Template implements IntSupplier {
        @Override public int getAsInt() {
            try {
                return MethodHandles.classData(MethodHandles.lookup(), "_", Integer.class) + hidden();
            } catch (IllegalAccessException refused) {
                throw new AssertionError(refused);
            }
        }
    }

    private static int hidden() { return 100; }

    interface Action { Object run() throws Throwable; }

    static void show(Action action) {
        try {
            System.out.println(action.run());
        } catch (Throwable thrown) {
            System.out.println(thrown.getClass().getName() + " / " + (thrown.getCause() == null ? null : thrown.getCause().getClass()));
        }
    }

    public static void main(String[] args) throws Throwable {
        Lookup lookup = MethodHandles.lookup();
        Derived object = new Derived();
        MethodType text = methodType(String.class), number = methodType(int.class);
        for (MethodHandle handle : List.of(
                lookup.findVirtual(Base.class, "who", text),
                lookup.findVirtual(Base.class, "size", number),
                lookup.findVirtual(Base.class, "weight", number),
                lookup.findVirtual(Sized.class, "weight", number),
                lookup.findVirtual(Sized.class, "secret", number),
                lookup.findVirtual(Sized.class, "getClass", methodType(Class.class)),
                lookup.unreflect(Sized.class.getMethod("size")),
                Derived.lookup().findSpecial(Base.class, "who", text, Derived.class),
                Derived.lookup().findSpecial(Base.class, "size", number, Derived.class),
                Derived.lookup().unreflectSpecial(Base.class.getDeclaredMethod("who"), Derived.class),
                lookup.findGetter(Derived.class, "small", byte.class))) {
            show(() -> handle.invoke(object) + " " + Derived.lookup().revealDirect(handle));
            show(() -> handle.invoke(null));
        }
        MethodHandle many = lookup.unreflect(Derived.class.getDeclaredMethod("many", int.class, long.class, double.class, String.class, float.class, char.class, byte.class));
        show(() -> (String) many.invokeExact(object, 1, 2L, 3.0, "4", 5f, '6', (byte) -7));
        show(() -> many.invokeWithArguments(object, 1, 2, 3, "4", 5, '6', (byte) -7));
        show(() -> (Object) many.invokeExact(object));
        show(() -> MethodHandle.class.getMethod("invoke", Object[].class).invoke(many, (Object) new Object[0]));
        show(() -> ((int[]) lookup.findVirtual(int[].class, "clone", methodType(Object.class)).invoke(new int[4])).length);

        MethodHandle lazy = lookup.findStatic(Lazy.class, "get", number);
        System.out.println("found");
        show(() -> (int) lazy.invokeExact());
        lookup.findStaticSetter(Derived.class, "count", long.class).invoke(4);
        VarHandle count = lookup.findStaticVarHandle(Derived.class, "count", long.class);
        show(() -> (long) count.getAndBitwiseOrRelease(3L) + " " + count.compareAndSet(7L, 8L) + " " + Derived.count);
        show(() -> count.toMethodHandle(VarHandle.AccessMode.GET_AND_ADD).invoke(1));

        show(() -> lookup.findVirtual(Base.class, "absent", text));
        show(() -> lookup.findStatic(Base.class, "who", text));
        show(() -> lookup.findGetter(Derived.class, "small", int.class));
        show(() -> lookup.findGetter(Derived.class, "count", long.class));
        show(() -> lookup.findVirtual(String.class, "isLatin1", methodType(boolean.class)));
        show(() -> lookup.findConstructor(Base.class, methodType(void.class)).invoke());
        show(() -> Derived.lookup().findSpecial(Base.class, "weight", number, Derived.class));
        show(() -> lookup.findStatic(Class.class, "forName", methodType(Class.class, String.class)).invoke("HandleKinds$Base"));

        MutableCallSite site = new MutableCallSite(MethodHandles.constant(int.class, 0));
        MethodHandle invoker = site.dynamicInvoker();
        int total = 0;
        for (int round = 0; round < 30_000; round++) {
            if (round % 10_000 == 0) site.setTarget(MethodHandles.constant(int.class, round));
            total += (int) invoker.invokeExact();
        }
        System.out.println(total);
        show(() -> ((IntSupplier) LambdaMetafactory.metafactory(lookup, "getAsInt", methodType(IntSupplier.class), number, lazy, number).getTarget().invoke()).getAsInt());

        try (InputStream input = HandleKinds.class.getResourceAsStream("HandleKinds$Template.class")) {
            byte[] bytes = input.readAllBytes();
            for (var options : List.of(new Lookup.ClassOption[] {Lookup.ClassOption.NESTMATE}, new Lookup.ClassOption[0])) {
                Class<?> type = lookup.defineHiddenClassWithClassData(bytes, 11, true, options).lookupClass();
                show(() -> type.isHidden() + " " + type.getCanonicalName() + " " + (type.getNestHost() == HandleKinds.class));
                show(() -> ((IntSupplier) type.getConstructor().newInstance()).getAsInt());
                show(() -> Class.forName(type.getName()));
            }
            show(() -> lookup.defineClass(bytes) == Template.class);
            show(() -> lookup.defineClass(bytes));
        }
    }
}
