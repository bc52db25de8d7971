import it.unimi.dsi.fastutil.ints.*;

class Fastutil extends Workloads {
    public static void main(String[] args) {
        new Fastutil().run(args[0]);
    }

    Int2IntOpenHashMap filledMap(int[] keys) {
        var map = new Int2IntOpenHashMap();
        for (int key : keys) map.put(key, key);
        return map;
    }

    long map(int[] keys) {
        var map = filledMap(keys);
        long sum = 0;
        for (int key : keys) sum += map.getOrDefault(key, 0) + map.getOrDefault(key + 1, 1);
        for (int index = 0; index < keys.length; index += 2) map.remove(keys[index]);
        return sum + map.size();
    }

    long copy(Object original) {
        var copy = new Int2IntOpenHashMap();
        ((Int2IntOpenHashMap) original).int2IntEntrySet().fastForEach(entry -> copy.put(entry.getIntKey(), entry.getIntValue()));
        return copy.size();
    }

    private static IntArrayList filledList(int[] keys) {
        var list = new IntArrayList();
        for (int key : keys) list.add(key);
        return list;
    }

    long list(int[] keys) {
        var list = filledList(keys);
        long sum = 0;
        for (int pass = 0; pass < 10; pass++) {
            for (IntIterator walk = list.iterator(); walk.hasNext(); ) sum += walk.nextInt();
            for (int index = 0; index < list.size(); index++) sum += list.getInt(index) ^ pass;
        }
        return sum;
    }

    long queue(int[] keys) {
        var queue = new IntHeapPriorityQueue();
        for (int key : keys) queue.enqueue(key);
        long hash = 0;
        while (!queue.isEmpty()) hash = 31 * hash + queue.dequeueInt();
        return hash;
    }

    long sort(int[] keys) {
        var list = filledList(keys);
        list.unstableSort((IntComparator) null);
        return list.getInt(0) + 3L * list.getInt(keys.length / 2);
    }
}
