import java.io.File;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.management.ThreadMXBean;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import sun.misc.Signal;
import sun.misc.Unsafe;

/** Processes, signals, management, Unsafe, and the messages of System.arraycopy. */
public class Surroundings {
    static long counter = 5;

    public static void main(String[] arguments) throws Exception {
        Process child = new ProcessBuilder("sh", "-c", "read word; echo $word$word; exit 7").start();
        child.getOutputStream().write("ab\n".getBytes());
        child.getOutputStream().close();
        System.out.println(new String(child.getInputStream().readAllBytes()).trim() + " " + child.waitFor());
        System.out.println(new File(System.getProperty("java.home"), "lib/modules").isFile());

        CountDownLatch handled = new CountDownLatch(1);
        Signal.handle(new Signal("USR1"), signal -> handled.countDown());
        Signal.raise(new Signal("USR1"));
        handled.await();

        management();
        unsafe();
        copy(new int[2], 0, new long[2], 0, 1);
        copy(new int[2], 0, new String[2], 0, 1);
        copy("text", 0, new int[2], 0, 1);
        copy(new int[2], -1, new int[3], 0, 1);
        copy(new String[2], 0, new Object[3], 2, 2);
        copy(new char[2], 1, new char[3], 0, Integer.MAX_VALUE);
        copy(new byte[2], 0, new byte[3], 0, -1);
        copy(new Object[] {"a", 1}, 0, new String[2], 0, 2);
        copy(new Integer[] {null, 1}, 0, new String[2], 0, 2);
        Object[] overlapping = {1, 2, 3, 4};
        copy(overlapping, 0, overlapping, 1, 3);
        copy(overlapping, 2, overlapping, 1, 2);
    }

    static void management() throws InterruptedException {
        Thread parked = new Thread(() -> { while (!Thread.interrupted()) LockSupport.park(); }, "parked");
        parked.setDaemon(true);
        parked.start();
        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        ThreadInfo info;
        do {
            info = threads.getThreadInfo(parked.getId(), 2);
        } while (info.getThreadState() != Thread.State.WAITING);
        System.out.println(info.getThreadName() + " " + info.getStackTrace()[1].getMethodName() + " "
                + Arrays.stream(threads.dumpAllThreads(false, false)).anyMatch(it -> it.getThreadName().equals("main")));
        System.out.println((threads.getThreadCount() - threads.getDaemonThreadCount()) + " "
                + (threads.getCurrentThreadCpuTime() > 0));
        parked.interrupt();
        parked.join();
        System.out.println(threads.getThreadCpuTime(parked.getId()) + " " + threads.getThreadInfo(parked.getId()));
        System.out.println((ManagementFactory.getRuntimeMXBean().getPid() == ProcessHandle.current().pid()) + " "
                + (ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getMax() > 0) + " "
                + (ManagementFactory.getClassLoadingMXBean().getLoadedClassCount() > 300) + " "
                + ManagementFactory.getOperatingSystemMXBean().getName());
    }

    static void unsafe() throws ReflectiveOperationException {
        Field instance = Unsafe.class.getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        Unsafe unsafe = (Unsafe) instance.get(null);
        Field field = Surroundings.class.getDeclaredField("counter");
        unsafe.getAndAddLong(unsafe.staticFieldBase(field), unsafe.staticFieldOffset(field), 2);
        IntBuffer swapped = ByteBuffer.allocateDirect(40).asIntBuffer().put(new int[] {1, 2, 3, 4, 5, 6, 7, 8, 9, 10});
        System.out.println(counter + " " + swapped.get(8) + " " + unsafe.allocateInstance(Thread.class).getClass());
    }

    static void copy(Object source, int from, Object target, int to, int count) {
        try {
            System.arraycopy(source, from, target, to, count);
        } catch (RuntimeException refused) {
            System.out.println(refused);
        }
        System.out.println(Arrays.deepToString(new Object[] {target}));
    }
}
