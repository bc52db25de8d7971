import java.lang.annotation.*;
import java.util.*;
import java.util.function.*;

/** Makes javac write every kind of annotation value and target, and the attributes of records and sealed classes. */
@Values(kind = ElementType.FIELD, type = int[].class, marks = {@Mark, @Mark("b")})
sealed class Annotated<@Mark T extends @Mark Number> extends @Mark Object {
    record Pair<A>(@Mark A first, List<@Hidden String> second) {}

    static final class Only extends Annotated<Integer> {}

    @Deprecated Map<@Mark String, @Hidden int @Mark []> field;

    <U> Annotated() {}

    <@Mark U extends @Mark Object> @Mark Object run(@Mark Annotated<T> this, @Mark final Object a, @Hidden int b)
            throws @Mark Exception {
        @Mark List<String> local = new @Mark ArrayList<>();
        try (@Mark Scanner resource = new Scanner("")) {
            Supplier<Object> make = @Mark Annotated<T>::<@Mark String>new;
            Supplier<Object> empty = @Mark Collections::<@Mark String>emptyList;
            local.addAll(Collections.<@Mark String>emptyList());
            return a instanceof @Mark String ? (@Mark String) a : new <@Mark String>Annotated<T>();
        } catch (@Mark RuntimeException e) {
            return new Object() {};
        }
    }
}

@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE_USE, ElementType.PARAMETER, ElementType.RECORD_COMPONENT})
@interface Mark {
    String value() default "a";
}

@Target({ElementType.TYPE_USE, ElementType.PARAMETER})
@interface Hidden {}

@interface Values {
    byte b() default 1;
    char c() default 'c';
    double d() default 0.5;
    float f() default 1.5f;
    int i() default 2;
    long j() default 3;
    short s() default 4;
    boolean z() default true;
    ElementType kind();
    Class<?> type();
    Mark[] marks();
}
