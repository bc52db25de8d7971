// Overloads, inference, lambdas and method references.
import java.util.*;
import java.util.function.*;

class Calls {
    interface Generic { <T> T apply(T value); }

    static void either(Integer first, Object second) {}
    static void either(Object first, Integer second) {}
    static void spread(int... values) {}
    static void spread(Integer... values) {}
    static void narrow(byte value) {}
    static void map(Function<String, Integer> function) {}
    static void map(ToIntFunction<String> function) {}
    static <T extends Number> T number(T value) { return value; }
    static <T> void same(List<T> first, List<T> second) {}

    void overloads(List<String> strings, List<?> unknown, List<? extends Number> numbers) {
        map((String text) -> text.length());
        map(String::length);
        either(1, 2); // error: ambiguous
        spread(1); // error: ambiguous
        map(text -> text.length()); // error: ambiguous
        narrow(1); // error: byte
        narrow(); // error: argument
        Math.abs("one"); // error: abs
        strings.add(1); // error: String
        numbers.add(1); // error: capture
        strings.of(); // error: static
        number("one"); // error: Number
        Calls.<String>number(null); // error: bound
        Calls.<Long, Long>number(null); // error: type argument
        same(strings, new ArrayList<Integer>()); // error: Integer
        same(unknown, unknown); // error: capture
        String text = number(1); // error: String
        List<Integer> integers = new ArrayList<>(strings); // error: Integer
        Collections.sort(new ArrayList<Object>()); // error: Comparable
    }

    void lambdas(List<String> strings) {
        Object object = () -> {}; // error: functional
        Runnable extra = x -> {}; // error: argument
        Runnable value = () -> 1; // error: value
        Runnable returned = () -> { return 1; }; // error: value
        Supplier<String> empty = () -> {}; // error: return
        Supplier<String> wrong = () -> 1; // error: int
        Supplier<String> procedure = () -> narrow((byte) 1); // error: void
        Function<String, String> typed = (Integer i) -> ""; // error: Integer
        Generic generic = x -> x; // error: generic
        List<Integer> sizes = strings.stream().map(s -> s.trim()).toList(); // error: String
        strings.stream().map(s -> s.size()).count(); // error: size
        strings.sort(Comparator.comparing(s -> new Object())); // error: Comparable
        strings.sort(Comparator.comparing(s -> s.length()).reversed()); // error: length
    }

    void references() {
        Supplier<String> missing = String::nothing; // error: nothing
        Supplier<Integer> unbound = String::length; // error: arguments
        Function<String, String> result = String::length; // error: int
        Function<Integer, String> both = Integer::toString; // error: ambiguous
        Function<Object, Integer> receiver = String::length; // error: String
        Supplier<List<String>> abstracted = List::new; // error: abstract
        Consumer<Byte> bound = this::narrow; // error: static
        Supplier<int[]> array = int[]::new; // error: arguments
    }
}
