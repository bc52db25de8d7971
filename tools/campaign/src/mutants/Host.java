import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;

/**
 * Links or runs one mutant after another, each under a loader of its own, so that a VM starts once for thousands.
 *
 * <p>A request is the family's folder, the mutant's name and bytes, and the class to run, or "" only to link. The answer
 * is a line: "ok", or the simple name and the message of what was thrown.
 */
public final class Host extends ClassLoader {
    private final String folder;
    private final String mutantName;
    private final byte[] mutant;

    private Host(DataInputStream request) throws IOException {
        super(null);
        folder = request.readUTF();
        mutantName = request.readUTF();
        mutant = request.readNBytes(request.readInt());
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        byte[] bytes = mutant;
        if (!name.equals(mutantName)) {
            try (InputStream file = new FileInputStream(folder + "/" + name.replace('.', '/') + ".class")) {
                bytes = file.readAllBytes();
            } catch (IOException e) {
                throw new ClassNotFoundException(name);
            }
        }
        return defineClass(name, bytes, 0, bytes.length);
    }

    /** Looking a method up links its class, and unlike reflection loads nothing else. */
    private void link() throws Throwable {
        Class<?> loaded = loadClass(mutantName);
        try {
            MethodHandles.privateLookupIn(loaded, MethodHandles.lookup())
                    .findStatic(loaded, "no such method", MethodType.methodType(void.class));
        } catch (NoSuchMethodException linked) {
            return;
        } catch (IllegalAccessException e) {
            throw e.getCause();
        }
    }

    private void run(String mainClass) throws Throwable {
        Method main = loadClass(mainClass).getMethod("main", String[].class);
        main.setAccessible(true);
        try {
            main.invoke(null, (Object) new String[0]);
        } catch (InvocationTargetException e) {
            throw e.getCause();
        }
    }

    public static void main(String[] arguments) throws IOException {
        DataInputStream requests = new DataInputStream(new BufferedInputStream(System.in));
        PrintStream answers = System.out;
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        System.setErr(System.out);
        answers.println("ready");
        while (true) {
            Host host = new Host(requests);
            String mainClass = requests.readUTF();
            try {
                if (mainClass.isEmpty()) {
                    host.link();
                } else {
                    host.run(mainClass);
                }
                answers.println("ok");
            } catch (Throwable thrown) {
                String message = thrown instanceof LinkageError ? thrown.getMessage() : "";
                String line = thrown.getClass().getName() + " " + message;
                answers.println(line.substring(line.lastIndexOf('.', line.indexOf(' ')) + 1).replace('\n', ' '));
            }
        }
    }
}
