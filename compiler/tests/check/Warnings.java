// Unchecked warnings, and their suppression.
import java.util.*;

class Warnings<T> {
    T field;

    static <E> void spread(E... values) {}

    void raw(List raw, Object object, List<String> strings, Warnings warnings) {
        strings = raw; // warning: conversion
        raw.add(""); // warning: raw type
        strings.addAll(raw); // warning: raw argument
        field = (T) object; // warning: cast
        strings = (List<String>) object; // warning: cast
        warnings.field = ""; // warning: assignment
        spread(strings, strings); // warning: variable arguments
        List<?> any = raw;
        ArrayList<String> narrowed = (ArrayList<String>) strings;
        raw.get(Arrays.asList(strings, strings).size());
        @SuppressWarnings("unchecked")
        List<String> quiet = raw;
    }

    @SuppressWarnings({"rawtypes", "unchecked"})
    Runnable suppressed(List raw) {
        return new Runnable() {
            public void run() { raw.add(""); }
        };
    }
}
