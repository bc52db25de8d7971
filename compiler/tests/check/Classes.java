// Supertypes, modifiers and the special kinds of class.
import java.util.*;

class Circle extends Circle {} // error: itself
class Final extends String {} // error: final
class Extends extends Runnable {} // error: interface
class Implements implements Object {} // error: interface
abstract class Repeats implements Runnable, Runnable {} // error: twice
abstract class Wild implements List<?> {} // error: wildcard
abstract class Twice extends ArrayList<String> implements List<Integer> {} // error: both
class Failure<T> extends Exception {} // error: Throwable
private class Hidden {} // error: private
abstract final class Neither {} // error: combined
class Same { class Same {} } // error: name

class Bounds<A extends Number & String> { // error: interfaces
    EnumSet<String> strings; // error: bound
    List<int> primitives; // error: reference
    Map<String> few; // error: 2 type arguments
    String<String> none; // error: no type arguments

    <B extends B> void cycle() {} // error: cycle
    <C, C> void twice() {} // error: twice
}

class Members {
    final volatile int field = 0; // error: combined
    void missing(); // error: body
    native void present() {} // error: body
    public private void both() {} // error: combined
    void twice(int a) {}
    int twice(int b) { return 0; } // error: twice
    void erased(List<String> a) {}
    void erased(List<Integer> a) {} // error: erasure
    void arguments(int a, int a) {} // error: already
    static Members() {} // error: static
}

class Parent { Parent(int argument) {} }
class Child extends Parent {} // error: argument

interface Contract {
    int FIELD = 1;
    protected void guarded(); // error: protected
    void body() {} // error: default
    default void none(); // error: body
}

sealed interface Shape permits Square, Open, Stranger {} // error: Stranger
final class Square implements Shape {}
class Open implements Shape {} // error: non-sealed
final class Stranger {}
final class Intruder implements Shape {} // error: permit
sealed class Alone {} // error: no subclasses
non-sealed class Free {} // error: sealed

record Point(int x, int y) {
    Point(int x) { this.x = x; } // error: this
    Point(int a, int b) {} // error: names
    int x() { return x; } // error: public
}

record Reserved(int hashCode) {} // error: hashCode

public record Classes(int value) {
    Classes {} // error: accessible
}

enum Suit {
    HEARTS(1); // error: argument

    public Suit() {} // error: public
}

enum Operation { // error: apply
    ADD;

    abstract void apply();
}
