import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;

/** Fills the heap in several ways, and carries on. */
public class Hoard {
    record Link(Link next) {}

    public static void main(String[] arguments) {
        SoftReference<byte[]> spare = new SoftReference<>(new byte[1 << 20]);
        fill(index -> new byte[100_000]);
        fill(index -> new long[8]);
        fill(index -> "text " + index);
        try {
            for (Link chain = null; ; ) {
                chain = new Link(chain);
            }
        } catch (OutOfMemoryError full) {
            System.out.println(full.getMessage());
        }
        System.out.println(spare.get() + " " + new byte[4 << 20].length);
    }

    private static void fill(IntFunction<Object> make) {
        List<Object> kept = new ArrayList<>();
        try {
            while (true) {
                kept.add(make.apply(kept.size()));
            }
        } catch (OutOfMemoryError full) {
            kept = null;
            System.out.println(full.getMessage());
        }
    }
}
