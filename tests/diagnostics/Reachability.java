class Reachability {
    static { throw new Error(); } // error: must be able to complete normally

    int missing(boolean flag) {
        if (flag) return 1;
        while (true) { if (flag) break; }
    } // error: missing `return`

    int fine(int key) {
        if (false) key++;
        for (;;) { try { break; } finally { throw new Error(); } }
    }

    void afterReturn() {
        return;
        int dead; // error: unreachable statement
    }

    void afterLoop() {
        do { continue; } while (true);
        afterLoop(); // error: unreachable statement
    }

    void neverEntered() {
        while (false) neverEntered(); // error: unreachable statement
    }

    int noValue(int key) {
        return switch (key) {
            case 0 -> { key++; } // error: ends without a value
            default -> 1;
        };
    }
}
