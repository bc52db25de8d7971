// Valid declarations that strain scoping, inheritance and conversion. None has an error.
import java.io.*;
import java.lang.annotation.*;
import java.util.*;

class Declarations<T extends Number & Comparable<T>> extends Support.Base<T> implements Support.Marked {
    static final int SIZE = 4 * Support.STEP;
    static final String NAME = "n" + SIZE + 'c' + 1.5;
    private T value;
    protected Entry first = new Entry();

    @Retention(RetentionPolicy.RUNTIME)
    @Target({ElementType.METHOD, ElementType.TYPE, ElementType.FIELD})
    @interface Note {
        String text() default NAME;
        int[] sizes() default SIZE;
        Class<? extends Number> kind() default Integer.class;
        Level level() default Level.LOW;
    }

    enum Level implements Support.Marked {
        LOW(1) { int rank() { return weight; } },
        HIGH(SIZE) { int rank() { return LOW.rank() + 1; } };
        final int weight;
        private Level(int weight) { this.weight = weight; }
        abstract int rank();
    }

    sealed interface Tree<E> permits Leaf, Fork, Lazy {
        default int depth() { return helper(); }
        private int helper() { return 0; }
        static <E> Tree<E> leaf(E item) { return new Leaf<>(item); }
    }
    record Leaf<E>(@Note E item) implements Tree<E> {
        Leaf { Objects.requireNonNull(item); }
        @Override public E item() { return item; }
    }
    record Fork<E>(Tree<E> left, int... rest) implements Tree<E> {
        static int made;
        Fork(Tree<E> left, int... rest) { this.left = left; this.rest = rest; }
        Fork() { this(null, 1, 2); }
    }
    static non-sealed abstract class Lazy<E> implements Tree<E> {
        public abstract int depth();
    }

    class Cursor extends Entry implements Iterator<T> {
        public boolean hasNext() { return Declarations.this.value != item; }
        public T next() { return Declarations.super.get(); }
    }
    static class Detached extends Declarations<Integer>.Cursor {
        Detached(Declarations<Integer> outer) { outer.super(); }
    }

    Declarations(T value) throws IOException {
        super(new Comparator<T>() {
            public int compare(T a, T b) { return a.compareTo(b) + SIZE; }
        });
        this.value = value;
    }

    @Override @Note(text = "get", sizes = {1, 2})
    public T get() { return value; }
    @Override
    protected <U extends T> List<U> only(U item) throws FileNotFoundException { return List.of(item); }
    static Integer make() { return 1; }
    void raw(List items) {}

    long convert(byte small, Character letter, Object any, Tree<String> tree, T[] items, Level level) {
        final int limit = 10;
        short narrow = limit;
        Byte boxed = 'a';
        small += 1.5;
        letter++;
        double mixed = any == null ? letter : boxed;
        if (tree instanceof Leaf<String> leaf && !leaf.item().isEmpty()) return leaf.item().length();
        Fork<String> fork = (Fork<String>) tree;
        Comparable<T>[] comparables = items;
        Serializable serializable = items;
        class Local extends Cursor {
            static int count;
            int sum() { return limit + next().intValue(); }
        }
        switch (small) { case limit, SIZE: int shared = 0; break; default: shared = 1; }
        outer:
        for (T item : items) {
            while (item.intValue() > narrow) continue outer;
        }
        try (Reader reader = new StringReader(NAME)) {
            return reader.read() + new Local().sum() + (int) any;
        } catch (IOException | IllegalStateException e) {
            return switch (level) { case LOW -> narrow; case HIGH -> { yield (long) mixed; } };
        }
    }
}

class Support {
    static final byte STEP = 2;

    interface Marked { int VERSION = 1; }

    interface Getter<V> { V get() throws Exception; }

    abstract static class Base<V> implements Getter<V>, Cloneable {
        protected class Entry { V item; }
        protected Base(Comparator<? super V> order) {}
        public V get() { return null; }
        protected abstract <U extends V> Collection<U> only(U item) throws IOException;
        static Number make() { return 0; }
        void raw(List<String> items) {}
        public final int size() { return 0; }
    }

    interface Sized { int size(); }

    static final class Fixed extends Declarations<Long> implements Sized {
        Fixed() throws IOException { super(1L); }
        @Override public Long get() { return first.item + VERSION; }
    }
}
