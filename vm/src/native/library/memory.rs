//! The rest of `Unsafe`: native memory, classes and parking.

use std::ffi::c_void;
use std::time::{Duration, SystemTime};

use super::classes;
use super::variables::place;
use crate::class::Class;
use crate::class::loader::Loader;
use crate::native::builtin::builtins;
use crate::object::access::{elements_start, with_elements};
use crate::object::handle::Handle;
use crate::object::{Ref, string};
use crate::thread::{Thread, safepoint};
use crate::throw::JavaError;

const SCOPED_ACCESS_CLASS: &str = "jdk/internal/misc/ScopedMemoryAccess";

builtins! {
    pub static UNSAFE for "jdk/internal/misc/Unsafe";

    fn registerNatives(_) -> () {
        Ok(())
    }

    fn allocateMemory0(_, _: Ref, size: usize) -> usize {
        // SAFETY: `malloc` has no preconditions.
        Ok(unsafe { libc::malloc(size) } as usize)
    }

    fn reallocateMemory0(_, _: Ref, address: usize, size: usize) -> usize {
        // SAFETY: the callers of `Unsafe` vouch for the address.
        Ok(unsafe { libc::realloc(address as *mut c_void, size) } as usize)
    }

    fn freeMemory0(_, _: Ref, address: usize) -> () {
        // SAFETY: the callers of `Unsafe` vouch for the address.
        unsafe { libc::free(address as *mut c_void) };
        Ok(())
    }

    fn setMemory0(_, _: Ref, base: Option<Ref>, offset: usize, size: usize, value: i8) -> () {
        // SAFETY: the callers of `Unsafe` vouch for the range.
        unsafe { place::<u8>(base, offset).write_bytes(value as u8, size) };
        Ok(())
    }

    fn copyMemory0(_, _: Ref, source: Option<Ref>, from: usize, target: Option<Ref>, to: usize, size: usize) -> () {
        // SAFETY: the callers of `Unsafe` vouch for the ranges.
        unsafe { place::<u8>(source, from).copy_to(place(target, to), size) };
        Ok(())
    }

    fn copySwapMemory0(
        _, _: Ref, source: Option<Ref>, from: usize, target: Option<Ref>, to: usize, size: usize, width: usize
    ) -> () {
        // SAFETY: the callers of `Unsafe` vouch for the ranges.
        let copy = unsafe {
            place::<u8>(source, from).copy_to(place(target, to), size);
            std::slice::from_raw_parts_mut(place::<u8>(target, to), size)
        };
        copy.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        Ok(())
    }

    fn allocateInstance(thread, _: Ref, class: Ref) -> Ref {
        thread.allocate_reflectively(Class::of_mirror(class))
    }

    fn shouldBeInitialized0(_, _: Ref, class: Ref) -> bool {
        Ok(!Class::of_mirror(class).is_initialized())
    }

    fn ensureClassInitialized0(thread, _: Ref, class: Ref) -> () {
        Class::of_mirror(class).initialize(thread)
    }

    fn defineClass0(
        thread, _: Ref, name: Option<Ref>, bytes: Ref, start: i32, length: i32, loader: Option<Ref>,
        domain: Option<Handle>
    ) -> Ref {
        let range = start as usize..(start as usize).saturating_add(length as usize);
        let bytes = with_elements(bytes, |bytes: &mut [u8]| bytes.get(range).map(<[u8]>::to_vec));
        let bytes = bytes.ok_or_else(|| thread.throw_plain(JavaError::ArrayIndexOutOfBounds))?;
        let name = name.map(|name| string::to_text(name).replace('.', "/"));
        classes::define(thread, name.as_deref(), Loader::of(loader), bytes, domain, None)
    }

    fn throwException(thread, _: Ref, exception: Ref) -> () {
        Err(thread.throw_object(exception))
    }

    fn getLoadAverage0(_, _: Ref, averages: Ref, count: i32) -> i32 {
        // SAFETY: `Unsafe` has checked the count against the array's length.
        Ok(unsafe { libc::getloadavg(elements_start(averages), count) })
    }

    fn park(thread, _: Ref, is_absolute: bool, time: i64) -> () {
        let amount = time.max(0) as u64;
        let timeout = match (is_absolute, time) {
            (true, _) => Some(Duration::from_millis(amount).saturating_sub(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default())),
            (false, 0) => None,
            (false, _) => Some(Duration::from_nanos(amount)),
        };
        thread.park(timeout);
        Ok(())
    }

    fn unpark(_, _: Ref, target: Option<Ref>) -> () {
        target.and_then(Thread::of_object).inspect(|target| target.permit.set());
        Ok(())
    }
}

builtins! {
    pub static SCOPED_ACCESS for "jdk/internal/misc/ScopedMemoryAccess";

    fn registerNatives(_) -> () {
        Ok(())
    }

    fn closeScope0(thread) -> bool {
        // A thread that saw the scope alive must have finished its access before the memory is freed.
        let is_accessing = |other: &Thread| {
            let mut frames = other.java_frames().take(10).map(|frame| frame.method);
            frames.any(|method| method.definition().is_library_class(SCOPED_ACCESS_CLASS) && method.name.ends_with("Internal"))
        };
        while thread.with_world_stopped(|| safepoint::threads().into_iter().any(is_accessing)) {
            thread.blocked(std::thread::yield_now);
        }
        Ok(true)
    }
}
