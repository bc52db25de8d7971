/** Ends in the way that its argument names, with a shutdown hook in place. */
public class Ending {
    public static void main(String[] arguments) throws Exception {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println("hook")));
        Thread main = Thread.currentThread();
        switch (arguments[0]) {
            case "exit" -> System.exit(3);
            case "halt" -> Runtime.getRuntime().halt(4);
            case "throw" -> throw new IllegalStateException("thrown");
            case "user" -> new Thread(() -> {
                join(main);
                System.out.println("after main");
            }).start();
            case "daemon" -> {
                Thread spinner = new Thread(() -> { while (true) { } });
                spinner.setDaemon(true);
                spinner.start();
            }
            case "wait" -> {
                new Thread(() -> {
                    while (main.getState() != Thread.State.WAITING) Thread.yield();
                    System.out.println("ready");
                }).start();
                join(main);
            }
            default -> throw new IllegalArgumentException(arguments[0]);
        }
    }

    private static void join(Thread thread) {
        try {
            thread.join();
        } catch (InterruptedException unexpected) {
            throw new AssertionError(unexpected);
        }
    }
}
