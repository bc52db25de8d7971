import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.Callable;

/** Uses each family of JNI functions through natives.c. */
public class Natives {
    static class Parent {
        String who() { return "parent"; }
    }

    static class Child extends Parent {
        boolean z = true; byte b = -2; char c = 'c'; short s = -4; int i = 5; long j = 1L << 40;
        float f = 1.5f; double d = 2.25; Object o = "o";
        static long total = 7; static float ratio = 0.5f; static Object shared;

        Child(int i, float f) { this.i = i; this.f = f; }

        @Override String who() { return "child"; }

        @Override public String toString() {
            return Arrays.asList(z, b, c, s, i, j, f, d, o, total, ratio, shared).toString();
        }
    }

    static String spell(boolean z, byte b, char c, short s, int i, long j, float f, double d, Object o,
            float f2, double d2, float f3, double d3, float f4, double d4, float f5, double d5, int last) {
        return Arrays.asList(z, b, c, s, i, j, f, d, o, f2, d2, f3, d3, f4, d4, f5, d5, last).toString();
    }

    static float half(float value) { return value / 2; }
    static byte negative() { return -3; }
    static void fail() { throw new IllegalStateException("from Java"); }
    static void fromThread() {
        System.out.println(Thread.currentThread().getName() + " " + Thread.currentThread().isDaemon());
    }

    static native String forward(boolean z, byte b, char c, short s, int i, long j, float f, double d, Object o,
            float f2, double d2, float f3, double d3, float f4, double d4, float f5, double d5, int last);
    static native int twice(int value);
    static native double twice(double value);
    static native byte narrow_é(int value);
    static native boolean truth(int value);
    static native float results();
    static native int registered();
    static native void absent();
    synchronized native boolean isLocked();
    static native Object fields();
    static native String dispatch(Parent object);
    static native String strings(String text);
    static native Object[] arrays(int[] committed, double[] aborted, long[] pinned);
    static native void misuse(int which);
    static native Throwable caught();
    static native String references();
    static native ByteBuffer buffer(ByteBuffer given);
    static native Object[] reflect(Method method, Field field);
    static native void onNativeThread();
    static native Class<?> define(byte[] bytes, ClassLoader loader);
    static native void crash();

    static void show(Callable<?> action) {
        try {
            System.out.println(action.call());
        } catch (Throwable thrown) {
            System.out.println(thrown.getClass().getName());
        }
    }

    public static void main(String[] arguments) throws Exception {
        System.loadLibrary("natives");
        if (arguments.length > 0) {
            crash();
        }
        show(() -> forward(true, (byte) -1, 'é', (short) -3, 4, 5L << 33, 6.5f, 7.5, "8", 9, 10, 11, 12, 13, 14, 15, 16, 17));
        show(() -> twice(21) + " " + twice(0.25) + " " + narrow_é(0x1ff) + " " + truth(2) + " " + truth(256));
        show(() -> results() + " " + registered() + " " + new Natives().isLocked());
        show(() -> { absent(); return null; });
        show(() -> { System.loadLibrary("absent"); return null; });
        show(Natives::fields);
        show(() -> dispatch(new Child(0, 0)));
        show(() -> strings("a\0é\uD83D\uDE00z") + strings("latin"));

        int[] committed = {1, 2, 3};
        double[] aborted = {4};
        long[] pinned = {5, 6};
        show(() -> Arrays.deepToString(new Object[] {arrays(committed, aborted, pinned), committed, aborted, pinned}));
        for (int which = 0; which < 11; which++) {
            int chosen = which;
            show(() -> { misuse(chosen); return "no exception"; });
        }
        show(Natives::caught);
        show(Natives::references);
        show(() -> buffer(ByteBuffer.allocateDirect(16).put(3, (byte) 9)).get(0) + " " + buffer(ByteBuffer.allocate(1)));
        show(() -> Arrays.toString(reflect(Natives.class.getDeclaredMethod("half", float.class), Child.class.getDeclaredField("j"))));
        onNativeThread();
        ClassLoader loader = new ClassLoader(null) {};
        Class<?> copy = define(Natives.class.getResourceAsStream("Natives$Parent.class").readAllBytes(), loader);
        show(() -> copy.getName() + " " + (copy.getClassLoader() == loader));
    }
}
