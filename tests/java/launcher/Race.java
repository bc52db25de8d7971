import java.util.HashSet;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Phaser;

/** Runs eight threads in step, and counts the classes that they meet. See race.pjasm. */
public class Race {
    private static final int THREADS = 8;
    private static final Phaser STEP = new Phaser(THREADS);
    private static final Map<Class<?>, Integer> INITIALIZATIONS = new ConcurrentHashMap<>();
    private static final Map<Class<?>, Integer> INSTANCES = new ConcurrentHashMap<>();
    static volatile Object garbage;

    public static void noteInitialization(Class<?> type) {
        garbage = new byte[50_000];
        INITIALIZATIONS.merge(type, 1, Integer::sum);
    }

    /** The threads leave together, to race for the next instantiation. */
    public static void noteInstance(Object instance) {
        if (INITIALIZATIONS.containsKey(instance.getClass())) {
            INSTANCES.merge(instance.getClass(), 1, Integer::sum);
        }
        STEP.arriveAndAwaitAdvance();
        garbage = new byte[5_000];
    }

    public static void start(Runnable runner) throws InterruptedException {
        Thread[] threads = new Thread[THREADS];
        for (int index = 0; index < THREADS; index++) {
            threads[index] = new Thread(runner);
            threads[index].start();
        }
        for (Thread thread : threads) {
            thread.join();
        }
        System.out.println(INSTANCES.size() + " classes, instances " + new HashSet<>(INSTANCES.values())
                + ", initializations " + new HashSet<>(INITIALIZATIONS.values()));
    }
}
