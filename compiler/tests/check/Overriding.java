// Overriding, hiding and inheriting methods.
import java.io.IOException;
import java.util.*;

class Base {
    public void open() {}
    final void fixed() {}
    static void shared() {}
    void instance() {}
    int result() { return 0; }
    Number wide() { return 0; }
    void quiet() {}
    void list(List<String> strings) {}
    public long size() { return 0; }
    void run() {}
}

class Derived extends Base {
    void open() {} // error: public
    void fixed() {} // error: final
    void shared() {} // error: static
    static void instance() {} // error: static
    long result() { return 0; } // error: result
    Integer wide() { return 0; }
    void quiet() throws IOException {} // error: IOException
    void list(List<Integer> integers) {} // error: erasure
    @Override void fresh() {} // error: overrides nothing
}

class Incomplete implements Runnable {} // error: run()

class Concrete { // error: pending
    abstract void pending();
}

class Weak extends Base implements Runnable {} // error: public

interface Sized { int size(); }

class Mismatched extends Base implements Sized {} // error: result

interface Counted { long size(); }

interface Measured extends Sized, Counted {} // error: results

interface First { default void greet() {} }

interface Second { default void greet() {} }

class Diamond implements First, Second {} // error: default

class Settled implements First, Second {
    public void greet() { First.super.greet(); }
}

interface Printable {
    default String toString() { return ""; } // error: default
}

class Ranked implements Comparable<Ranked> {
    public int compareTo(Ranked other) { return 0; }
    public int compareTo(Object other) { return 0; } // error: erasure
}

abstract class Task implements Runnable {}

class Job extends Task {
    public void run() { super.run(); } // error: abstract
    Object anonymous = new Task() {}; // error: run()
}
