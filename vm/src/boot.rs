//! Bringing up the class library, in the three phases that `java.lang.System` defines.

use crate::call::Value;
use crate::class::loader::Loader;
use crate::class::{Class, Field};
use crate::thread::Thread;
use crate::throw::{self, Outcome};
use crate::{Compilation, host, launch, vm};

const SYSTEM: &str = "java/lang/System";

/// The properties that the VM gives the library, the user's last.
pub(crate) fn properties() -> Vec<(String, String)> {
    let (home, options) = (vm().jdk.home().to_string_lossy(), &vm().options);
    let user_libraries = std::env::var("LD_LIBRARY_PATH").map(|path| path + ":").unwrap_or_default();
    let libraries = user_libraries
        + "/usr/java/packages/lib:/usr/lib/x86_64-linux-gnu/jni:/lib/x86_64-linux-gnu:/usr/lib/x86_64-linux-gnu:\
           /usr/lib/jni:/lib:/usr/lib";
    let own = [
        ("java.home", &*home),
        ("sun.boot.library.path", &format!("{home}/lib")),
        ("java.library.path", &libraries),
        ("java.class.path", ""),
        ("java.vm.specification.name", "Java Virtual Machine Specification"),
        ("java.vm.specification.vendor", "Oracle Corporation"),
        ("java.vm.specification.version", "17"),
        ("java.vm.name", "WhereVM"),
        ("java.vm.vendor", "WhereVM"),
        ("java.vm.version", env!("CARGO_PKG_VERSION")),
        ("java.vm.info", if options.compilation == Compilation::Never { "interpreted mode" } else { "mixed mode" }),
        ("jdk.debug", "release"),
        ("sun.java.launcher", "SUN_STANDARD"),
    ];
    own.into_iter().map(|(key, value)| (key.into(), value.into())).chain(options.properties.iter().cloned()).collect()
}

pub(crate) fn boot(thread: &'static Thread) -> Outcome<()> {
    let initialize = |name| {
        let class = Loader::boot().load(thread, name)?.class();
        class.initialize(thread).map(|()| class)
    };
    for name in ["java/lang/String", SYSTEM, "java/lang/Class"] {
        initialize(name)?;
    }
    describe_machine(initialize("jdk/internal/misc/UnsafeConstants")?);

    let group = initialize("java/lang/ThreadGroup")?;
    let system = Value::object(thread.construct(group, "()V", &[])?);
    let name = Value::object(thread.handle(thread.new_string("main")?));
    let main = thread.construct(
        group,
        "(Ljava/lang/Void;Ljava/lang/ThreadGroup;Ljava/lang/String;)V",
        &[Value::NULL, system, name],
    )?;
    thread.make_java_object(Some("main"), Some(main), false)?;

    // The library counts on the first to start the reference handler, and on the others to publish their secrets.
    for name in ["java/lang/ref/Reference", "java/lang/Module", "java/lang/reflect/AccessibleObject"] {
        initialize(name)?;
    }
    thread.call_static(SYSTEM, "initPhase1", "()V", &[])?;
    throw::prepare_spare_errors(thread)?;
    // The module system prints its own errors.
    if thread.call_static(SYSTEM, "initPhase2", "(ZZ)I", &[true, false].map(Value::boolean))?.int() != 0 {
        launch::halt(thread, 1);
    }
    thread.call_static(SYSTEM, "initPhase3", "()V", &[]).map(drop)
}

fn describe_machine(constants: &'static Class) {
    for (name, value) in [("ADDRESS_SIZE0", 8), ("PAGE_SIZE", host::page_size() as u64), ("UNALIGNED_ACCESS", 1)] {
        let field: Option<&Field> = constants.members().fields.iter().find(|field| field.name == name);
        field.inspect(|field| constants.static_variable(field).set_bits(value));
    }
}
