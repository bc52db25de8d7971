import java.io.*;

class Exceptions {
    static Reader shared = new FileReader(""); // error: unreported exception `FileNotFoundException`
    Reader own = new FileReader(""); // error: every constructor

    Exceptions() throws IOException {}

    Exceptions(int undeclared) {}

    static void fails() throws FileNotFoundException, InterruptedException {}

    void calls() throws IOException {
        fails(); // error: add `throws InterruptedException` to `calls`
        Runnable task = () -> own.read(); // error: `run` of `Runnable` cannot throw `IOException`
        new Object() { int first = own.read(); };
    }

    void closes(Reader reader) {
        try (reader) {} // error: unreported exception `IOException`
    }

    void catches() {
        try { toString(); } catch (IOException e) {} // error: is never thrown
        try { fails(); } catch (Exception e) {} catch (InterruptedException e) {} // error: has already been caught
        try { fails(); } finally { return; }
    }

    void rethrows() throws FileNotFoundException {
        try { fails(); } catch (InterruptedException e) {} catch (Exception e) { throw e; }
        try { fails(); } catch (Exception e) { e = new Exception(); throw e; } // error: unreported exception `Exception`
    }
}
