// Jumps, switches, loops and exceptions.
import java.io.*;
import java.util.*;

class Statements {
    enum Colour { RED, GREEN }

    {
        return; // error: initializer
    }

    int jumps(int i) {
        if (i == 0) break; // error: break
        if (i == 1) continue; // error: continue
        while (i == 2) break away; // error: away
        block: { if (i == 3) continue block; } // error: loop
        twice: while (i == 4) { twice: while (i == 5) {} } // error: twice
        if (i == 6) return; // error: value
        while (i == 7) i = switch (i) { case 0: break; default: yield 1; }; // error: switch expression
        i = switch (i) { case 0: return 1; default: yield 1; }; // error: switch expression
        return "text"; // error: String
    }

    void procedure() {
        return 1; // error: void
    }

    void switches(int i, long l, String s, byte b, Colour colour) {
        switch (l) {} // error: long
        switch (i) { case 1: case 2 - 1: } // error: duplicate
        switch (s) { case "a": case "" + 'a': } // error: duplicate
        switch (i) { default: default: } // error: duplicate
        switch (i) { case i: } // error: constant
        switch (b) { case 200: } // error: byte
        switch (s) { case 1: } // error: int
        switch (colour) { case BLUE: } // error: BLUE
        switch (colour) { case Colour.RED: } // error: simple name
        i = switch (i) { case 1 -> "one"; default -> 0; }; // error: String
        i = switch (i) { default -> throw new Error(); }; // error: result
    }

    void loops(Map<String, String> map, List<String> strings, List raw) {
        for (Object entry : map) {} // error: iterate
        for (Integer number : strings) {} // error: String
        for (String string : raw) {} // error: Object
        for (int number : new long[0]) {} // error: long
    }

    <E extends Exception> void exceptions(int i) throws String { // error: Throwable
        synchronized (i) {} // error: reference
        try {} catch (String e) {} // error: Throwable
        try {} catch (E e) {} // error: E
        try { new FileReader(""); } catch (IOException | FileNotFoundException e) {} // error: overlap
        try (String text = "") {} // error: AutoCloseable
        assert i; // error: boolean
        throw "text"; // error: Throwable
    }

    Statements() {
        procedure();
        super(); // error: first
    }
}
