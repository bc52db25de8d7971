import java.util.*;

class JavaUtil extends Workloads {
    public static void main(String[] args) {
        new JavaUtil().run(args[0]);
    }

    HashMap<Integer, Integer> filledMap(int[] keys) {
        var map = new HashMap<Integer, Integer>();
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

    @SuppressWarnings("unchecked")
    long copy(Object original) {
        var copy = new HashMap<Integer, Integer>();
        ((HashMap<Integer, Integer>) original).forEach(copy::put);
        return copy.size();
    }

    private static ArrayList<Integer> filledList(int[] keys) {
        var list = new ArrayList<Integer>();
        for (int key : keys) list.add(key);
        return list;
    }

    long list(int[] keys) {
        var list = filledList(keys);
        long sum = 0;
        for (int pass = 0; pass < 10; pass++) {
            for (int element : list) sum += element;
            for (int index = 0; index < list.size(); index++) sum += list.get(index) ^ pass;
        }
        return sum;
    }

    long queue(int[] keys) {
        var queue = new PriorityQueue<Integer>();
        for (int key : keys) queue.add(key);
        long hash = 0;
        while (!queue.isEmpty()) hash = 31 * hash + queue.poll();
        return hash;
    }

    long sort(int[] keys) {
        var list = filledList(keys);
        list.sort(null);
        return list.get(0) + 3L * list.get(keys.length / 2);
    }
}
