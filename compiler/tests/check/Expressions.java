// Conversions, operators, casts and arrays.
import java.util.*;

class Expressions<T> {
    final int constant = 100;

    void nothing() {}

    void conversions(int i, long l, Integer boxed, Object o, T t, List<String> strings) {
        byte fits = constant + 27;
        Character letter = 65;
        byte overflows = constant + 28; // error: byte
        int narrowed = l; // error: long
        float single = 1.0; // error: double
        Long widened = 1; // error: Long
        int absent = null; // error: null
        char fromByte = fits; // error: byte
        Object value = nothing(); // error: void
        String text = "" + nothing(); // error: void
        List<Object> objects = strings; // error: List<String>
        T variable = o; // error: Object
        Object[] references = new int[0]; // error: int[]
        if (i) {} // error: boolean
        var untyped = null; // error: null
        var lambda = () -> 1; // error: target
        var array = {1}; // error: initializer
    }

    void operators(int i, boolean b, String s, Integer boxed, Long wide, double d, Object o, Short small) {
        small++;
        o += "text";
        boolean unboxed = boxed == d;
        b = o == i; // error: Object
        i = i + b; // error: boolean
        b = !i; // error: int
        i = ~d; // error: double
        i = i << d; // error: double
        b = s == boxed; // error: String
        b = boxed == wide; // error: Long
        b = i == null; // error: null
        b = s < s; // error: String
        b++; // error: boolean
        i += s; // error: String
        small += 1; // error: Short
        (i + 1)++; // error: variable
        new int[0].length = 1; // error: length
        i = b ? 1 : "one"; // error: String
    }

    void casts(String s, Integer boxed, List<String> strings, Object o, Runnable task, List<? extends Number> numbers) {
        long wide = (long) boxed + (int) o;
        Object crossed = (Comparable<?>) task;
        boolean checked = strings instanceof ArrayList<String>;
        o = (Integer) s; // error: cast
        o = (Runnable) s; // error: cast
        o = (List<Integer>) strings; // error: cast
        o = (List<String>) numbers; // error: cast
        o = (short) boxed; // error: cast
        o = (Long) 1; // error: cast
        o = (boolean) 1; // error: cast
        o = (long[]) new int[0]; // error: cast
        o = s instanceof Integer; // error: never
        o = o instanceof List<String>; // error: erasure
        o = o instanceof T; // error: erasure
        o = 1 instanceof Integer; // error: reference
        o = s instanceof String same; // error: always
    }

    void creation(Object o, int[] numbers) {
        o = new List<?>[1];
        o = new T(); // error: T
        o = new T[1]; // error: erasure
        o = new List<String>[1]; // error: erasure
        o = T.class; // error: erasure
        o = new Runnable(); // error: abstract
        o = new ArrayList<?>(); // error: wildcard
        o = new Object<>(); // error: Object
        o = new Thread.State(); // error: enum
        o = new int[1L]; // error: long
        o = numbers[1L]; // error: long
        o = o[0]; // error: array
        int[] mixed = {1, "two"}; // error: String
    }

    void patterns(Object o) {
        if (o instanceof String s || s.isEmpty()) {} // error: s
        if (o instanceof String t) {} else { t.length(); } // error: t
        if (o instanceof String u && o instanceof Integer u) {} // error: already
        if (!(o instanceof String v)) { nothing(); }
        v.length(); // error: v
        if (!(o instanceof String w)) throw new Error();
        w.length();
    }
}
