// Annotations and their interfaces.
import java.lang.annotation.*;

@interface Label { String value(); int rank() default 0; }

@Target(ElementType.METHOD) @interface OnMethod {}

@Target(ElementType.TYPE_USE) @interface OnType {}

@Repeatable(Tags.class) @interface Tag {}

@interface Tags { Tag[] value(); }

@interface Elements {
    Object object(); // error: primitive
    int argument(int i); // error: arguments
    int wrong() default "one"; // error: String
    int hashCode(); // error: hashCode
}

@FunctionalInterface
interface Two { void first(); void second(); } // error: functional

class Annotations {
    static String variable = "";

    @Tag @Tag java.util.List<@OnType String> repeated;
    @Label int missing; // error: value
    @Label(value = "", other = 1) int unknown; // error: other
    @Label(value = "", value = "") int twice; // error: twice
    @Label(1) int mistyped; // error: int
    @Label(variable) int changing; // error: constant
    @Label({"a", "b"}) int several; // error: single
    @Label("a") @Label("b") int again; // error: repeatable
    @OnMethod int misplaced; // error: not allowed
    java.util.List<@OnMethod String> inType; // error: not allowed
    @String int plain; // error: annotation
    @Retention(null) @interface Absent {} // error: constant
    @SafeVarargs void unsafe(int... values) {} // error: SafeVarargs
}
