import java.io.*;
import java.lang.invoke.SerializedLambda;
import java.lang.reflect.Method;
import java.util.*;
import java.util.function.*;

/** Lambdas, string concatenation and the methods of records, at their edges. */
public class CallSites {
    interface Marker {}
    interface Named { Object name(); }
    interface Titled { String name(); }
    interface Both extends Named, Titled {}
    interface Wide { double apply(byte a, long b, Character c, float d, Short e, int f, double g); }

    interface Greeter {
        private String secret() { return "private in an interface"; }
        default Supplier<String> reveal() { return this::secret; }
    }

    record Empty() {}
    record Mixed(boolean z, byte b, char c, short s, int i, long j, float f, double d, String text, int[] array) {}
    record Pair<A, B>(A first, B second) {}

    static class Loud {
        final String text;
        Loud(String text) { this.text = text; }
        @Override public String toString() { System.out.println("converting " + text); return text; }
        @Override public boolean equals(Object other) { System.out.println("comparing " + text); return true; }
        @Override public int hashCode() { System.out.println("hashing " + text); return 7; }
    }

    static long sum(int a, double b, long c, double d, float e, Object f, Double g) {
        return (long) (a + b + c + d + e + (Integer) f + g);
    }

    static <T> T same(T value) { return value; }

    @SuppressWarnings("unchecked")
    static <T> T copy(T value) throws Exception {
        var bytes = new ByteArrayOutputStream();
        try (var output = new ObjectOutputStream(bytes)) { output.writeObject(value); }
        return (T) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    static void describe(Serializable lambda) throws Exception {
        Method replace = lambda.getClass().getDeclaredMethod("writeReplace");
        replace.setAccessible(true);
        System.out.println((SerializedLambda) replace.invoke(lambda));
    }

    @SuppressWarnings({"unchecked", "rawtypes"})
    static void lambdas() throws Exception {
        Wide wide = CallSites::sum;
        System.out.println(wide.apply((byte) -1, 1L << 40, 'a', 2.5f, (short) 3, 4, 5.5));
        ToLongFunction<Integer> unboxing = CallSites::same;
        System.out.println(unboxing.applyAsLong(-3));
        IntFunction<List<String>> constructor = ArrayList::new;
        System.out.println(constructor.apply(3));
        Consumer<AbstractList<String>> dropsResult = AbstractList::size;
        dropsResult.accept(new ArrayList<>());
        System.out.println(new Greeter() {}.reveal().get());
        Both both = () -> "bridged";
        System.out.println(((Named) both).name() + " " + ((Titled) both).name());

        long j = 1L << 33; double d = 0.5; char c = 'x'; byte b = -2; String s = "s"; float f = 1.5f; int i = 9;
        Supplier<String> captures = () -> j + " " + d + c + b + s + f + i;
        System.out.println(captures.get());

        Runnable marked = (Runnable & Marker & Serializable) () -> {};
        Class<?> type = marked.getClass();
        System.out.println(Arrays.toString(type.getInterfaces()) + " " + type.isHidden() + " " + type.isSynthetic());
        System.out.println(type.getNestHost() + " " + type.getName().matches("CallSites\\$\\$Lambda\\$\\d+/0x\\p{XDigit}{16}"));
        System.out.println(type.getProtectionDomain() == CallSites.class.getProtectionDomain());
        Supplier<Runnable> site = () -> () -> {};
        System.out.println(site.get() == site.get());
        try {
            ((Function) (Function<String, Object>) Objects::hashCode).apply(1);
        } catch (ClassCastException thrown) {
            System.out.println(thrown.getMessage());
        }

        System.out.println(copy((Supplier<String> & Serializable) () -> s + j + d).get());
        System.out.println(copy((Function<List<String>, Integer> & Serializable) List::size).apply(List.of("a")));
        System.out.println(copy(Comparator.comparing((Function<String, Integer> & Serializable) String::length)).compare("a", "bb"));
        describe((Function<ArrayList<String>, Object> & Serializable) ArrayList::toString);
        describe((Function<ArrayList<String>, Object> & Serializable) ArrayList::stream);
        describe((Supplier<Object> & Serializable) Object::new);
    }

    static void concatenation() {
        String nothing = null, latin = "\u00e9", wide = "\u20ac", half = "\ud83d", empty = "";
        char[] letters = null;
        Object[] boxes = {1, 2L, 'c', true, 1e10f, 1e-5, (byte) -1, (short) 2, null};
        System.out.println(nothing + letters + Long.MIN_VALUE + boxes.length + (byte) boxes[6] + (boxes != null));
        for (Object box : boxes) System.out.print("<" + box + ">");
        float f = Float.NaN; double d = -0.0; char unit = '\u0100';
        System.out.println(f + " " + d);
        for (String text : new String[] {latin + 1, latin + wide, half + "\ude00", empty + unit, "\u0001" + empty + "\u0002\0"}) {
            System.out.println(Arrays.toString(text.chars().toArray()));
        }
        System.out.println((latin + empty).equals(latin) + " " + ((latin + empty) == latin));
        System.out.println(new Loud("first") + " " + new Loud(null) + " " + new Loud("last"));
    }

    static void records() {
        Mixed mixed = new Mixed(true, (byte) -1, 'c', (short) -2, 3, 1L << 40, Float.NaN, 0.0, "text", null);
        System.out.println(mixed + " " + mixed.hashCode() + " " + new Empty() + " " + new Empty().hashCode());
        System.out.println(mixed.equals(new Mixed(true, (byte) -1, 'c', (short) -2, 3, 1L << 40, Float.NaN, 0.0, "text", null)));
        System.out.println(mixed.equals(new Mixed(true, (byte) -1, 'c', (short) -2, 3, 1L << 40, Float.NaN, -0.0, "text", null)));
        System.out.println(mixed.equals(null) + " " + mixed.equals(mixed) + " " + new Empty().equals(new Empty()));
        var pair = new Pair<>(new Loud("a"), new Loud("b"));
        System.out.println(pair.equals(new Pair<>(1, 2)));
        System.out.println(pair.hashCode());
        System.out.println(pair);
        record Local(int value) {}
        System.out.println(new Local(1));
    }

    public static void main(String[] args) throws Exception {
        lambdas();
        concatenation();
        records();
    }
}
