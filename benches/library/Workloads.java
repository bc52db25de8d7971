import java.util.function.LongSupplier;

/** The same work on {@code int} elements, which each subclass does with its own library. */
abstract class Workloads {
    static final int SIZE = 1_000_000;

    /** Puts each key, looks up each key and its successor, and removes every other key. */
    abstract long map(int[] keys);

    /** Appends each key, and sums the list ten times by for-each and ten times by index. */
    abstract long list(int[] keys);

    /** Adds each key, and polls them all. */
    abstract long queue(int[] keys);

    /** Sorts a list of the keys. */
    abstract long sort(int[] keys);

    /** A map from each key to itself. */
    abstract Object filledMap(int[] keys);

    /** Copies such a map, entry by entry, into one that starts empty. */
    abstract long copy(Object map);

    static int[] multiples(int count, int factor) {
        int[] keys = new int[count];
        for (int index = 0; index < count; index++) keys[index] = index * factor;
        return keys;
    }

    private static long usedMemory() {
        System.gc();
        return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    }

    /** Prints a workload's cost, in nanoseconds of its best round or in bytes, and a checksum. */
    void run(String workload) {
        if (workload.equals("memory")) {
            int[] keys = multiples(10 * SIZE, 7919);
            long before = usedMemory();
            Object map = filledMap(keys);
            System.out.println(usedMemory() - before + " " + keys.length);
            java.lang.ref.Reference.reachabilityFence(map);
            return;
        }
        int[] keys = switch (workload) {
            case "sequential" -> multiples(SIZE, 1);
            case "strided" -> multiples(SIZE, 4096);
            default -> new java.util.Random(1).ints(SIZE).toArray();
        };
        Object original = workload.equals("copy") ? filledMap(keys) : null;
        LongSupplier round = switch (workload) {
            case "map", "sequential", "strided" -> () -> map(keys);
            case "list" -> () -> list(keys);
            case "queue" -> () -> queue(keys);
            case "sort" -> () -> sort(keys);
            case "copy" -> () -> copy(original);
            default -> throw new IllegalArgumentException(workload);
        };
        long best = Long.MAX_VALUE, checksum = 0;
        for (int rounds = 0; rounds < 12; rounds++) {
            long start = System.nanoTime();
            checksum = round.getAsLong();
            best = Math.min(best, System.nanoTime() - start);
        }
        System.out.println(best + " " + checksum);
    }
}
