import java.io.*;
import java.util.*;
import java.util.function.*;

/** What nested classes and lambdas reach: locals, outer instances, and members that only an outer class may use. */
public class Captures extends AbstractList<String> {
    final String name;

    Captures(String name) { this.name = name; }

    public String get(int index) { return name; }

    public int size() { return 1; }

    static class Base {
        final Object given;

        Base(Object given) { this.given = given; System.out.println("early " + describe()); }

        String describe() { return "base"; }
    }

    class Inner extends Base {
        Inner(int number) {
            super(new Object() {
                public String toString() { return name + number + ((Supplier<String>) () -> name + number).get(); }
            });
        }

        Inner() { this(((IntSupplier) () -> name.length()).getAsInt()); }

        class Deeper { String all() { return name + given + Captures.super.toString(); } }
    }

    static class Outsider extends Inner {
        Outsider(Captures outer) { outer.super(9); }
    }

    void localClasses(long wide, String text) {
        class First extends Base {
            First() { this(0); }
            First(int unused) { super(null); }
            String describe() { return name + wide; }
            class Member { String both() { return text + wide; } }
            First again() { return new First() { String describe() { return text + super.describe(); } }; }
        }
        class Second extends First {
            Supplier<First> maker = First::new;
        }
        class Recursive {
            int depth(int n) { return n == 0 ? text.length() : ((IntSupplier) () -> new Recursive().depth(n - 1)).getAsInt() + 1; }
        }
        System.out.println(new Second().maker.get().again().new Member().both() + new Recursive().depth(3));
    }

    void protectedMembers() {
        new Runnable() {
            public void run() {
                modCount += 2;
                System.out.println(modCount++ + " " + Captures.this.modCount);
                BiConsumer<Integer, Integer> remove = Captures.this::removeRange;
                remove.accept(0, 0);
            }
        }.run();
        Supplier<String> viaSuper = super::toString;
        System.out.println(viaSuper.get());
    }

    interface Named { default String name() { return "named"; } }

    interface Titled extends Named {
        default String name() { Supplier<String> inherited = Named.super::name; assert inherited != null; return "sir " + inherited.get(); }
    }

    interface Source { Object get(); }

    interface TextSource { String get(); }

    interface Both extends Source, TextSource {}

    enum Planet {
        NEAR(() -> "near") { String extra() { return new Object() { String read() { return name(); } }.read(); } },
        FAR("a", "b");

        final Supplier<String> text;

        Planet(Supplier<String> text) { this.text = text; }

        Planet(String... parts) { this(() -> String.join("+", parts)); }

        String extra() { return switch (this) { case NEAR -> "n"; case FAR -> "f"; }; }
    }

    static class Hidden { public String exposed() { return "exposed"; } public String apply(String text) { return text + "!"; } }

    public static class Shown extends Hidden implements UnaryOperator<String> {}

    static <T extends Object & Comparable<T> & CharSequence> int lengths(List<T> items) {
        return items.stream().mapToInt(T::length).sum() + items.stream().mapToInt(item -> item.compareTo(item)).sum();
    }

    @SuppressWarnings("unchecked")
    static <T> T copy(T value) throws Exception {
        var bytes = new ByteArrayOutputStream();
        try (var out = new ObjectOutputStream(bytes)) { out.writeObject(value); }
        return (T) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    public static void main(String[] args) throws Exception {
        Captures outer = new Captures("outer");
        System.out.println(outer.new Inner().new Deeper().all() + new Outsider(outer).given + outer.new Inner(1) {}.given);
        outer.localClasses(1L << 40, "text");
        outer.protectedMembers();
        Both both = () -> "both";
        System.out.println(new Titled() {}.name() + ((Source) both).get() + ((TextSource) both).get());
        for (Planet planet : Planet.values()) System.out.println(planet.text.get() + planet.extra());
        Function<String, String> shown = new Shown();
        System.out.println(shown.apply("bridge") + Shown.class.getMethod("exposed").isBridge() + lengths(List.of("ab", "c")));
        double factor = args.length + 1.5;
        System.out.println(copy((DoubleUnaryOperator & Serializable & Cloneable) x -> x * factor).applyAsDouble(2));
        System.out.println(copy((Supplier<String> & Serializable) "bound"::toUpperCase).get());
        Function<Integer, int[][]> arrays = int[][]::new;
        BiFunction<String, String, List<String>> varargs = Arrays::asList;
        System.out.println(arrays.apply(2).length + " " + varargs.apply("p", "q"));
    }
}
