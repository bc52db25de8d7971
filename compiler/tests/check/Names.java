// Imports, scopes and access.
import java.util.*;
import java.sql.*;
import java.util.Nothing; // error: Nothing
import nowhere.*; // error: nowhere
import static java.lang.Math.nope; // error: nope
import static java.lang.Math.max;

class Names<T> {
    int count;
    int count; // error: twice
    static T shared; // error: static
    Date date; // error: ambiguous
    BigInteger big; // error: BigInteger
    Map.Missing missing; // error: Missing
    java.lang.AbstractStringBuilder builder; // error: not public
    int early = late + 1; // error: before
    int late = late + 1; // error: own initializer
    int fine = this.later;
    int later;

    class Inner {}

    void instance(int argument) {
        int argument = 1; // error: already
        coutn = 2; // error: coutn
        instanse(1); // error: instanse
        Sytem.out.println(); // error: Sytem
        Runnable lambda = () -> { int lambda = 0; }; // error: already
        int value = String; // error: String
        char[] chars = new Secret().chars; // error: private
        new Secret().tell(); // error: private
        new Secret(1); // error: private
        new Object().clone(); // error: protected
        int length = "".length; // error: length
        Names.instance(max(1, 2)); // error: not static
        Object outer = String.this; // error: String
        var itself = itself + 1; // error: itself
    }

    static void context(int local) {
        count++; // error: static
        instance(1); // error: static
        Object self = this; // error: static
        record Local() {
            int get() { return local; } // error: static
        }
    }

    Names(int argument) {}

    Names() {
        this(count); // error: before
    }
}

class Secret {
    private char[] chars;

    Secret() {}

    private Secret(int code) {}

    private void tell() {}

    class Part {}

    static Object make() { return new Part(); } // error: instance
}

interface Left { int SIDE = 0; }

interface Right { int SIDE = 1; }

class Both implements Left, Right {
    int side = SIDE; // error: ambiguous
}

enum Tally {
    ONE;

    static int made;

    Tally() { made++; } // error: made
}
