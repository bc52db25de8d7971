//! Starting fails with a reason, and can be tried again.

mod mock;

use mock::{MEGABYTE, Mock, Thread, is_tree};
use wherevm_heap::{Config, StartError, start};

fn start_with(max_bytes: usize) -> Result<(), StartError> {
    start(Config { max_bytes, initial_bytes: usize::MAX, stress: false, verbose: false }, &Mock)
}

fn with_address_limit<T>(bytes: u64, action: impl FnOnce() -> T) -> T {
    let mut original = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the calls only read and write the structures that they are given.
    unsafe {
        assert_eq!(libc::getrlimit(libc::RLIMIT_AS, &mut original), 0);
        assert_eq!(libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: bytes, ..original }), 0);
        let result = action();
        assert_eq!(libc::setrlimit(libc::RLIMIT_AS, &original), 0);
        result
    }
}

#[test]
fn only_the_first_sound_start_succeeds() {
    for max_bytes in [0, MEGABYTE, usize::MAX] {
        assert!(matches!(start_with(max_bytes), Err(StartError::Size { .. })));
    }
    let refusal = with_address_limit(8 << 30, || start_with(64 * MEGABYTE)).unwrap_err();
    assert!(refusal.to_string().contains("ulimit -v"), "{refusal}");

    start_with(2 * MEGABYTE).unwrap();
    assert!(matches!(start_with(2 * MEGABYTE), Err(StartError::AlreadyStarted)));
    let mut thread = Thread::attach();
    for _ in 0..100 {
        assert!(is_tree(Some(thread.tree(13, 1)), 13, 1));
    }
}
