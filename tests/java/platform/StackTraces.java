import java.lang.StackWalker.Option;
import java.lang.invoke.*;
import java.security.*;
import java.util.*;
import java.util.concurrent.CountDownLatch;

/** Traces, stack walks and callers. Frames of the library are shown without lines, which change between updates. */
@SuppressWarnings("removal")
public class StackTraces {
    static class Wrapped extends RuntimeException {
        Wrapped() { this("made"); }
        Wrapped(String message) { super(message); }
        @Override public Throwable fillInStackTrace() { return super.fillInStackTrace(); }
    }

    static class Context extends SecurityManager {
        Class<?>[] classes() { return getClassContext(); }
    }

    static void print(StackTraceElement[] trace) {
        for (var frame : trace) {
            System.out.println("  " + (frame.getModuleName() == null ? frame : frame.getModuleName() + " " + frame.getMethodName() + " " + frame.isNativeMethod()));
        }
        System.out.println();
    }

    public static void here() { print(new Wrapped().getStackTrace()); }

    public static Class<?> caller() { return StackWalker.getInstance(Option.RETAIN_CLASS_REFERENCE).getCallerClass(); }

    static <T> T below(int depth, java.util.function.Supplier<T> action) { return depth == 0 ? action.get() : below(depth - 1, action); }

    public static void walk() {
        StackWalker.getInstance(Option.RETAIN_CLASS_REFERENCE).forEach(frame -> System.out.println(
            frame + " " + frame.getDescriptor() + " " + frame.getMethodType() + " " + frame.getByteCodeIndex()));
        System.out.println(StackWalker.getInstance(Option.SHOW_REFLECT_FRAMES).walk(frames -> frames.map(f -> f.getMethodName()).toList()).toString());
        System.out.println(Arrays.toString(new Context().classes()));
    }

    public static void main(String[] args) throws Throwable {
        ((Runnable) StackTraces::here).run();
        StackTraces.class.getMethod("here").invoke(null);
        MethodHandles.lookup().findStatic(StackTraces.class, "here", MethodType.methodType(void.class)).invokeExact();
        Object traced = new Object() { @Override public String toString() { print(Arrays.copyOf(new Wrapped().getStackTrace(), 1)); return ""; } };
        System.out.print("" + traced);
        System.out.println(below(2000, Throwable::new).getStackTrace().length);

        StackTraces.class.getMethod("walk").invoke(null);
        System.out.println(below(500, () -> StackWalker.getInstance().walk(frames -> frames.count())).toString());
        System.out.println(StackWalker.getInstance().walk(outer -> outer.map(frame -> StackWalker.getInstance().walk(inner -> inner.findFirst()).isPresent()).toList()).toString());
        System.out.println(StackTraces.class.getMethod("caller").invoke(null));
        for (int round = 0; round < 20; round++) {
            Object lookup = MethodHandles.class.getMethod("lookup").invoke(null);
            if (round % 19 == 0) System.out.println(lookup);
        }

        var release = new CountDownLatch(1);
        var other = new Thread() {
            @Override public void run() { try { release.await(); } catch (InterruptedException ignored) {} }
        };
        print(other.getStackTrace());
        other.start();
        while (other.getState() != Thread.State.WAITING) Thread.yield();
        print(other.getStackTrace());
        release.countDown();

        var empty = new AccessControlContext(new ProtectionDomain[] {new ProtectionDomain(null, new Permissions())});
        var exit = new RuntimePermission("exitVM.0");
        PrivilegedAction<Boolean> mayExit = () -> {
            try { AccessController.checkPermission(exit); return true; } catch (AccessControlException refused) { return false; }
        };
        System.out.println(mayExit.run() + " " + AccessController.doPrivileged(mayExit) + " " + AccessController.doPrivileged(mayExit, empty));
    }
}
