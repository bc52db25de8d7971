// Valid programs that strain inference, capture and overloading. None has an error.
import static java.util.stream.Collectors.*;

import java.io.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.function.*;
import java.util.stream.*;

class Inference {
    record Person(String name, int age, List<String> tags) {}
    record Pair<A, B>(A first, B second) {}
    interface Risky<T, E extends Exception> { T get() throws E; }
    interface Visitor<R> { R visit(Node<?> node); }
    static class Node<N extends Node<N>> implements Comparable<N> {
        public int compareTo(N other) { return 0; }
        <R> R accept(Visitor<? extends R> visitor) { return visitor.visit(this); }
    }
    static class Outer<T> {
        class Inner<U> {
            Inner(T t, U u) {}
            T outer() { return null; }
        }
    }

    static <T, E extends Exception> T attempt(Risky<T, E> risky) throws E { return risky.get(); }
    static <T> T id(T value) { return value; }
    static <T> T pick(T first, T second) { return first; }
    static <T extends Comparable<? super T>> T none() { return null; }
    static <T extends Enum<T>> T parse(String text) { return null; }
    static <T, L extends List<T>> L fill(L list, T value) { return list; }
    static <A, B, C> Function<A, C> compose(Function<A, B> f, Function<B, C> g) { return f.andThen(g); }
    static <T> void swap(List<T> list) { list.set(0, list.get(1)); }
    static <T extends Runnable & Serializable> void both(T value) { value.run(); }
    static void run(Runnable task) {}
    static int run(Supplier<Integer> task) { return 0; }
    static int number(IntSupplier task) { return 0; }
    static String number(Supplier<Integer> task) { return ""; }

    void collectors(List<Person> people, Map<String, List<Integer>> table) {
        Map<Integer, Map<Boolean, Set<String>>> nested = people.stream()
            .collect(groupingBy(Person::age, TreeMap::new, partitioningBy(p -> p.age() > 1, mapping(Person::name, toSet()))));
        LinkedHashMap<String, Long> sorted = people.stream().flatMap(p -> p.tags().stream())
            .collect(groupingBy(Function.identity(), counting())).entrySet().stream()
            .sorted(Map.Entry.<String, Long>comparingByValue().reversed().thenComparing(Map.Entry::getKey))
            .collect(toMap(Map.Entry::getKey, Map.Entry::getValue, (a, b) -> a, LinkedHashMap::new));
        Map<String, Person> oldest = people.stream().collect(
            groupingBy(p -> p.name(), collectingAndThen(maxBy(Comparator.comparingInt(Person::age)), Optional::get)));
        double mean = people.stream().collect(teeing(summingInt(Person::age), counting(), (s, n) -> (double) s / n));
        List<String> all = people.stream().map(Person::tags).collect(ArrayList::new, List::addAll, List::addAll);
        table.computeIfAbsent("", key -> new ArrayList<>()).add(1);
        people.sort(Comparator.comparing(Person::name, Comparator.nullsFirst(Comparator.naturalOrder())));
        people.sort(Comparator.comparing((Person p) -> p.name()).thenComparing(p -> p.age(), Collections.reverseOrder()));
        int total = people.stream().map(p -> new Object() { int twice = p.age() * 2; }).mapToInt(o -> o.twice).sum();
        var pairs = IntStream.range(0, 3).boxed().flatMap(i -> Stream.of(1L).map(j -> new Pair<>(i, j))).toList();
        long second = pairs.get(0).second() + people.stream().reduce(0, (sum, p) -> sum + p.age(), Integer::sum);
        int[][] grid = Stream.of(1).map(int[]::new).toArray(int[][]::new);
        CompletableFuture<List<String>> future = CompletableFuture.supplyAsync(() -> 1)
            .thenCompose(i -> CompletableFuture.completedFuture(i > 0 ? List.of("") : new ArrayList<>()));
    }

    void targets(boolean flag, List<?> unknown, List<? extends Number> numbers, List<? super Integer> sink, Node<?> node) {
        long widened = id(1);
        double mixed = pick(1, 2.0).doubleValue();
        int compared = pick(1, 1).compareTo(2);
        Comparable<? extends Comparable<?>> common = pick(1, "one");
        List<? extends Serializable> listed = Arrays.asList(1, "one", 2.0);
        List<List<? extends Number>> lists = List.of(List.of(1), numbers);
        Object nothing = none();
        none();
        Thread.State state = parse("");
        ArrayList<String> filled = fill(new ArrayList<>(), "");
        Function<String, Boolean> composed = compose(s -> s.length(), n -> n > 1);
        Supplier<Supplier<Byte>> curried = () -> () -> 1;
        Runnable chosen = flag ? () -> {} : id(() -> {});
        Function<Integer, List<Long>> switched = i -> switch (i) { case 0 -> List.of(); default -> new ArrayList<>(); };
        Comparator<? super String> order = (CharSequence a, CharSequence b) -> 0;
        swap(unknown);
        swap(id(unknown));
        sink.add(1);
        Number first = Collections.max(numbers, Comparator.comparingDouble(Number::doubleValue));
        String visited = node.accept(n -> n.toString());
        Comparable<?> comparable = node;
        both((Runnable & Serializable) () -> {});
        String outer = new Outer<String>().new Inner<>("", 1).outer();
        Comparator<String> anonymous = new Comparator<>() { public int compare(String a, String b) { return 0; } };
        Class<? extends List> type = unknown.getClass();
        for (var number : numbers) number.intValue();
        var copy = new ArrayList<>(numbers);
        Optional<? extends Number> optional = numbers.stream().filter(Objects::nonNull).map(n -> n).findFirst();
        Map<String, Function<Integer, Integer>> functions = Map.of("a", x -> x + 1, "b", Math::abs, "c", Function.identity());
    }

    void overloads(ExecutorService service, Character letter, StringBuilder builder) throws IOException {
        int value = run(() -> id(1)) + number(() -> 1);
        String boxed = number(() -> Integer.valueOf(1));
        run(() -> { while (value > 0) {} });
        int thrown = run(() -> { throw new Error(); });
        Future<String> future = service.submit(() -> builder.toString());
        int widened = Math.max(letter, 1);
        char chosen = value > 0 ? letter : 0;
        String quiet = attempt(() -> "");
        int read = attempt(() -> System.in.read());
        int referenced = attempt(new StringReader("")::read);
        int handled = attempt(() -> { try { return System.in.read(); } catch (IOException e) { return 0; } });
    }
}
