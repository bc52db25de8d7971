import java.io.IOException;
import java.util.*;
import java.util.concurrent.*;
import java.util.function.Supplier;

/** Loaders that disagree on a class, and threads that race to link one call site. */
public class LoaderConstraints {
    public static class Token {}

    public static class Shared {
        public static Token held;
        public static Token make() { return new Token(); }
        public void take(Token token) {}
    }

    public static class Calls implements Runnable { @Override public void run() { new Token(); Shared.make(); } }
    public static class LoadsLate implements Runnable { @Override public void run() { Shared.make(); new Token(); } }
    public static class Reads implements Runnable { @Override public void run() { Shared.held = new Token(); } }
    public static class Refers implements Runnable { @Override public void run() { new Token(); Supplier<Token> maker = Shared::make; maker.get(); } }

    public static class Overrides extends Shared implements Runnable {
        @Override public void take(Token token) {}
        @Override public void run() { new Token(); }
    }

    public static class Races implements Supplier<Runnable> { @Override public Runnable get() { return () -> {}; } }

    /** Has its own copy of every nested class but Shared. */
    static class Selfish extends ClassLoader {
        @Override protected synchronized Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (!name.startsWith("LoaderConstraints$") || name.endsWith("Shared")) return super.loadClass(name, resolve);
            if (findLoadedClass(name) != null) return findLoadedClass(name);
            try (var input = getResourceAsStream(name + ".class")) {
                byte[] bytes = input.readAllBytes();
                return defineClass(name, bytes, 0, bytes.length);
            } catch (IOException failure) {
                throw new ClassNotFoundException(name, failure);
            }
        }
    }

    static Object fresh(String name) throws Exception {
        return new Selfish().loadClass("LoaderConstraints$" + name).getConstructor().newInstance();
    }

    public static void main(String[] args) throws Exception {
        Shared.make();
        for (String name : List.of("Calls", "LoadsLate", "Reads", "Refers", "Overrides")) {
            try {
                ((Runnable) fresh(name)).run();
                System.out.println(name + " ran");
            } catch (LinkageError refused) {
                System.out.println(name + " was refused");
            }
        }

        ExecutorService pool = Executors.newFixedThreadPool(8);
        int agreed = 0;
        for (int round = 0; round < 20; round++) {
            var site = (Supplier<?>) fresh("Races");
            var start = new CyclicBarrier(8);
            Set<Object> instances = new HashSet<>();
            for (Future<Object> result : pool.invokeAll(Collections.nCopies(8, (Callable<Object>) () -> { start.await(); return site.get(); }))) {
                instances.add(result.get());
            }
            agreed += instances.size() == 1 ? 1 : 0;
        }
        pool.shutdown();
        System.out.println(agreed);
    }
}
