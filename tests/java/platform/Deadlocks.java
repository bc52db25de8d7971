import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.management.ThreadMXBean;
import java.util.Arrays;
import java.util.concurrent.Phaser;
import java.util.concurrent.locks.ReentrantLock;

/** Two threads deadlock on monitors, and two on a monitor and a lock; a fifth only waits behind them. */
public class Deadlocks {
    public static void main(String[] arguments) throws InterruptedException {
        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        System.out.println(threads.findDeadlockedThreads());

        Object[] locks = {new int[0], new StringBuilder(), new Object(), new ReentrantLock()};
        Phaser holding = new Phaser(5);
        Thread[] all = new Thread[5];
        for (int index = 0; index < 4; index++) {
            Object own = locks[index], other = locks[index ^ 1];
            all[index] = start("t" + index, () -> hold(own, () -> {
                holding.arriveAndAwaitAdvance();
                hold(other, null);
            }));
        }
        holding.arriveAndAwaitAdvance();
        all[4] = start("behind", () -> hold(locks[0], null));

        for (Thread thread : all) {
            ThreadInfo info;
            while ((info = threads.getThreadInfo(thread.getId())).getLockOwnerName() == null) {
                Thread.sleep(1);
            }
            System.out.println(info.getThreadName() + " " + info.getThreadState() + " "
                    + info.getLockInfo().getClassName() + " " + info.getLockOwnerName());
        }
        for (long[] ids : new long[][] {threads.findMonitorDeadlockedThreads(), threads.findDeadlockedThreads()}) {
            System.out.println(Arrays.stream(threads.getThreadInfo(ids)).map(ThreadInfo::getThreadName).sorted()
                    .filter(name -> name.startsWith("t")).toList());
        }
    }

    static Thread start(String name, Runnable body) {
        Thread thread = new Thread(body, name);
        thread.setDaemon(true);
        thread.start();
        return thread;
    }

    static void hold(Object lock, Runnable then) {
        if (lock instanceof ReentrantLock explicit) {
            explicit.lock();
            then.run();
        } else {
            synchronized (lock) {
                then.run();
            }
        }
    }
}
