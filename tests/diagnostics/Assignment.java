class Assignment {
    static final int NEVER; // error: `NEVER` might not have been initialized
    final int field;
    final int given = "".length();

    Assignment() {
        Runnable early = () -> System.out.println(field); // error: `field` might not have been initialized
        field = 1;
        this.field = 2; // error: might already have been assigned
        given = 3; // error: cannot assign to the final variable `given`
    }

    Assignment(boolean flag) {
        if (flag) return; // error: `field` might not have been initialized
        field = 1;
    }

    Assignment(int delegating) {
        this();
        field = 1; // error: might already have been assigned
    }

    Assignment(long forgetful) {
    } // error: `field` might not have been initialized

    record Point(int x) {
        Point {
            this.x = x; // error: cannot assign to the final variable `x`
        }
    }

    void reads(boolean flag, int key) {
        int a, b, c, d, e, f;
        if (flag) a = 1;
        a++; // error: `a` might not have been initialized
        if (flag || (b = 1) > 0) key = b; // error: `b` might not
        while (flag) c = 1;
        key = c; // error: `c` might not
        try { d = key / key; } catch (RuntimeException ignored) {}
        key = d; // error: `d` might not
        assert (e = 1) > 0;
        key = e; // error: `e` might not
        switch (key) { case 1: int skipped = 1; f = 1; break; case 2: f = skipped; } // error: `skipped` might not
        key = f; // error: `f` might not
    }

    void finals(final int argument, boolean flag) {
        field = 1; // error: cannot assign to the final variable `field`
        argument++; // error: cannot assign to the final variable `argument`
        final int looped, tried, once;
        while (flag) looped = 1; // error: might be assigned more than once
        try { tried = 1; } finally { tried = 2; } // error: might already have been assigned
        for (;;) { if (flag) { once = 1; break; } }
    }

    void captures(int changed, boolean flag) throws Exception {
        int branched, late = 0, inside = 0, unset;
        if (flag) branched = 1; else branched = 2;
        changed++;
        Runnable fine = () -> System.out.println(branched);
        Runnable first = () -> System.out.println(changed); // error: `changed` must be final or effectively final
        Object second = new Object() { int copy = late; }; // error: `late` must be final or effectively final
        Runnable third = () -> { inside = 1; }; // error: `inside` must be final or effectively final
        Runnable fourth = () -> System.out.println(unset); // error: `unset` might not
        late = 1;
        AutoCloseable resource = null;
        resource = () -> {};
        try (resource) {} // error: to be a resource
    }
}
