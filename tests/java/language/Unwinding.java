import java.util.function.IntSupplier;

/** Every way out of try, synchronized and switch. */
public class Unwinding {
    static final StringBuilder log = new StringBuilder();

    record Resource(String name, boolean fails) implements AutoCloseable {
        public void close() {
            log.append(" close:" + name);
            if (fails) throw new IllegalStateException(name);
        }
    }

    record Box(long first, int second, double third) {}

    static void show(String name, IntSupplier body) {
        try {
            log.append(" = " + body.getAsInt());
        } catch (RuntimeException e) {
            log.append(" threw " + e + java.util.Arrays.toString(e.getSuppressed()));
        }
        System.out.println(name + log);
        log.setLength(0);
    }

    static long returnKeepsItsValue(long value) {
        try {
            try { return value; } finally { value++; log.append(" inner"); }
        } finally { long other = value * 2; log.append(" outer" + other); }
    }

    @SuppressWarnings("finally")
    static int finalizerOverrides() {
        for (int i = 0; ; i++) {
            try { if (i < 2) throw new Error(); return -1; } finally { if (i < 3) continue; return i; }
        }
    }

    static int finalizerEscapesItsOwnCatch() {
        try { return 1; } catch (IllegalStateException e) { return 2; } finally { log.append(" once"); if (log.length() > 0) throw new IllegalStateException("f"); }
    }

    static int labelledJumps() {
        int count = 0;
        outer:
        for (int i = 0; i < 4; i++) {
            synchronized (log) {
                try (Resource r = new Resource("r" + i, false); Resource none = null) {
                    switch (i) {
                        case 0: continue outer;
                        case 1: break;
                        case 2: try { break outer; } finally { count += 100; }
                    }
                    count++;
                }
            }
        }
        return Thread.holdsLock(log) ? -1 : count;
    }

    static int suppressed() {
        try (var a = new Resource("a", true); var b = new Resource("b", true)) {
            throw new ArithmeticException("body");
        }
    }

    static int closeFailsAfterReturn() {
        Resource existing = new Resource("c", true);
        try (existing) { return 1; } catch (IllegalStateException e) { return 2; } finally { log.append(" finally"); }
    }

    static int tryInsideOperands(int key) {
        long[] cells = {5};
        cells[0] += 7L * switch (key) {
            case 0 -> { try { yield 1 / key; } catch (ArithmeticException e) { yield 3; } finally { log.append(" f"); } }
            default -> { synchronized (log) { yield key; } }
        };
        Box box = new Box(cells[0], switch (key) { default -> { try { yield 10 / key; } catch (RuntimeException e) { yield -1; } } }, 0.5);
        log.append(" " + box);
        return 1 + (switch (key) { case 0 -> { try { yield key > 0; } finally { log.append(" g"); } } default -> true; } ? 10 : 20);
    }

    static int assignedOnOneSide(int key) {
        int x, y, z;
        boolean flag = key > 0;
        if (switch (key) { case 1 -> (x = 1) > 0 && true; case 2 -> flag && (x = 2) > 0; default -> false; }) key += x;
        if (flag ? (y = 10) > 0 : false) key += y;
        while (!(flag && (z = 100) > 0)) flag = true;
        switch (key) { case -1: int late = 1; break; default: late = 1000; key += late; }
        return key + z;
    }

    static int bindingOutlivesLoop(Object value) {
        for (int tries = 0; !(value instanceof Integer number); tries++) value = tries;
        long other = 5;
        return number + (int) other;
    }

    static int strings(String text) {
        switch (text) { case "Aa": return 1; case "BB": case "\uD800": return 2; default: log.append(" d"); case "": return 3; }
    }

    public static void main(String[] args) {
        show("value", () -> (int) returnKeepsItsValue(4));
        show("overrides", Unwinding::finalizerOverrides);
        show("escapes", Unwinding::finalizerEscapesItsOwnCatch);
        show("labels", Unwinding::labelledJumps);
        show("suppressed", Unwinding::suppressed);
        show("close", Unwinding::closeFailsAfterReturn);
        for (int key : new int[] {0, 1, 2}) {
            show("operands", () -> tryInsideOperands(key));
            show("assigned", () -> assignedOnOneSide(key));
        }
        show("binding", () -> bindingOutlivesLoop("x"));
        for (String text : new String[] {"Aa", "BB", "C#", "\uD800", ""}) show("strings", () -> strings(text));
        show("foreign enum", () -> switch (java.time.DayOfWeek.FRIDAY) { case SUNDAY -> 1; case FRIDAY, MONDAY -> 2; default -> 3; });
    }
}
