import static java.lang.invoke.MethodType.methodType;

import java.io.*;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.*;
import java.util.*;
import wherevm.reflect.Generics;

/** Reflection, method handles and serialization on the instantiations of subjects.pjasm. */
public class Instantiations {
    interface Action { Object run() throws Throwable; }

    static void show(String label, Action action) {
        try {
            System.out.println(label + ": " + action.run());
        } catch (Throwable thrown) {
            System.out.println(label + ": " + thrown);
        }
    }

    static List<String> sorted(Object[] members) { return Arrays.stream(members).map(String::valueOf).sorted().toList(); }

    static Object copy(Object value) throws Exception {
        var bytes = new ByteArrayOutputStream();
        try (var output = new ObjectOutputStream(bytes)) { output.writeObject(value); }
        return new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    public static void main(String[] args) throws Throwable {
        Class<?> cell = Class.forName("p.Cell"), table = Class.forName("p.Table");
        Class<?> ofLong = Generics.instantiate(cell, long.class), ofByte = Generics.instantiate(cell, byte.class);
        Class<?> ofText = Generics.instantiate(ofLong, String[].class);

        for (Class<?> type : List.of(cell, ofText, ofText.arrayType(), Generics.instantiate(table, String.class, Object.class))) {
            show("names", () -> type.getName() + " " + type.getSimpleName() + " " + type.getPackageName() + " " + (Class.forName(type.getName()) == type));
        }
        for (String name : List.of("p.Cell[]", "p.Cell[int", "p.Cell[int,int]", "p.Cell[p.Cell]", "p.Cell[void]", "java.lang.String[int]")) {
            show("malformed", () -> Class.forName(name));
        }

        show("bare", () -> cell.getDeclaredMethods().length + " " + cell.getDeclaredFields().length + " " + cell.getConstructors().length);
        show("fields", () -> sorted(ofText.getDeclaredFields()));
        sorted(ofLong.getDeclaredMethods()).forEach(method -> show("method", () -> method));
        show("optional", () -> ofText.getMethod("longValue"));

        Object five = ofLong.getConstructor(long.class).newInstance(5);
        Object doubled = Class.forName("p.Doubled").getConstructor().newInstance();
        long total = 0;
        for (int round = 0; round < 50; round++) {
            total += (Long) ofLong.getMethod("get").invoke(ofLong.getConstructor(long.class).newInstance(round));
        }
        System.out.println("often: " + total);
        show("override", () -> ofLong.getMethod("get").invoke(doubled) + " " + doubled.getClass().getSuperclass());
        show("other instantiation", () -> ofByte.getMethod("get").invoke(five));
        show("result", () -> ofLong.getMethod("wrap").invoke(five).getClass().getSimpleName());
        show("static", () -> ofLong.getMethod("actual").invoke(null) + " " + ofByte.getMethod("actual").invoke(null));
        show("generic", () -> ofLong.getMethod("first", Object[].class).invoke(null, (Object) new String[] {"a"}));

        Object small = ofByte.getConstructor(byte.class).newInstance((byte) 1);
        ofByte.getField("value").setByte(small, (byte) -2);
        ofByte.getField("shared").setByte(null, (byte) -3);
        show("stored", () -> ofByte.getMethod("longValue").invoke(small) + " " + ofByte.getMethod("sharedLongValue").invoke(null) + " " + ofLong.getField("shared").get(null));
        show("serialized", () -> ofByte.getMethod("longValue").invoke(copy(small)) + " " + ofLong.getMethod("get").invoke(copy(doubled)));

        var lookup = MethodHandles.lookup();
        show("virtual handle", () -> (long) lookup.findVirtual(ofLong, "get", methodType(long.class)).invoke(doubled));
        show("static handle", () -> lookup.findStatic(ofByte, "getShared", methodType(byte.class)).invoke());
        show("constructor handle", () -> lookup.findConstructor(ofLong, methodType(void.class, long.class)).invoke(1).getClass());
        show("field handle", () -> lookup.findVarHandle(doubled.getClass(), "value", long.class).getAndAdd(doubled, 1L));
        show("wrong handle", () -> lookup.findVirtual(ofLong, "get", methodType(int.class)));

        Class<?> maker = Class.forName("p.Maker[long]");
        InvocationHandler handler = (self, method, arguments) -> (Long) arguments[0] + method.getParameterCount();
        Object proxy = Proxy.newProxyInstance(maker.getClassLoader(), new Class<?>[] {maker}, handler);
        show("proxy", () -> Class.forName("p.User").getMethod("use", maker).invoke(null, proxy) + " " + maker.getMethod("make", long.class, ofLong).invoke(proxy, 1, five));

        show("definition", () -> (Generics.definition(ofLong) == cell) + " " + Generics.isInstantiation(cell) + " " + Generics.isInstantiation(ofLong));
        show("actuals", () -> Generics.actuals(ofText) + " " + Generics.actuals(cell) + " " + Generics.actuals(int[].class));
        show("parameters", () -> Generics.parameters(Class.forName("p.Source")) + " " + Generics.parameters(int.class));
        show("bindings", () -> Generics.bindings(Generics.instantiate(table, int.class, ArrayList.class)) + " " + Generics.bindings(table));
        show("unsatisfied", () -> Generics.instantiate(table, Object.class, Object.class));
        show("inaccessible", () -> Generics.instantiate(table, int.class, Math.class));
        show("arity", () -> Generics.instantiate(table, int.class));
        show("plain", () -> Generics.instantiate(String.class));
        show("bare actual", () -> Generics.instantiate(cell, cell));
    }
}
