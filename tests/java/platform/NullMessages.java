import java.util.List;
import java.util.function.Function;

/** What a NullPointerException says was null. Compiled without -g, so locals have no names. */
public class NullMessages {
    static class Node {
        Node next;
        long weight;
        int[][] grid;
        static Node root;

        Node find(String name, Object[] keys, StringBuilder log, long limit) { return null; }
        void walk() { next.next.weight = 1; }
    }

    static void show(Runnable action) {
        try {
            action.run();
            System.out.println("nothing thrown");
        } catch (NullPointerException thrown) {
            System.out.println(thrown.getMessage());
        }
    }

    static int length(double padding, String text) { return text.length(); }

    static int reassigned(String text) {
        text = text.isEmpty() ? null : text;
        return text.length();
    }

    static Node chain(int length) {
        Node node = new Node();
        node.next = length > 1 ? chain(length - 1) : null;
        return node;
    }

    static <T> T nothing() { return null; }

    public static void main(String[] args) {
        show(() -> new Node().walk());
        show(() -> chain(2).next.walk());
        show(() -> Node.root.next = null);
        show(() -> System.out.println(chain(7).next.next.next.next.next.next.next.weight));
        show(() -> new Node().find("", null, null, 1).find(null, null, null, 2));
        show(() -> length(1, null));
        show(() -> reassigned(""));
        show(() -> { int[][] grid = new int[2][]; int[] at = {1}; grid[at[0]][0]++; });
        show(() -> { Node node = chain(1); node.grid = new int[300][]; node.grid[200][0] = 1; });
        show(() -> { int[][] grid = new int[2][]; grid[args.length + 1][0] = 1; });
        show(() -> { int[][] grid = new int[2][]; grid[length(0, "")][0] = 1; });
        show(() -> { long[] values = null; values[0] = 1; });
        show(() -> { boolean[] flags = null; System.out.println(flags[0]); });
        show(() -> { Object[] objects = null; System.out.println(objects.length); });
        show(() -> { int[] values = null; values.clone(); });
        show(() -> { throw NullMessages.<RuntimeException>nothing(); });
        show(() -> { synchronized (Node.root) { System.out.println("locked"); } });
        show(() -> { Integer boxed = null; int value = boxed; });
        show(() -> { List<String> list = null; list.add("x"); });
        show(() -> { StringBuilder text = null; text.append("x"); });
        show(() -> (args.length == 0 ? Node.root : chain(1)).walk());
        show(() -> ((Node) null).walk());
        show(() -> { throw new NullPointerException(); });
        show(() -> { throw new NullPointerException("given"); });
        show(() -> { Function<String, Integer> length = String::length; length.apply(null); });
        show(() -> { try { Integer.parseInt("x"); } catch (NumberFormatException thrown) { thrown.getCause().getCause(); } });
    }
}
