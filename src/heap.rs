//! Starts glibc's heap on huge pages. This is for the command alone: a library leaves the heap to its host.
//!
//! The first touch of each small page is a fault, and those were up to a quarter of a short run. docs/performance.md
//! has the times. Where the system refuses, nothing changes.
#![allow(unsafe_code)]

use std::hint::black_box;

const HUGE_PAGE_BYTES: usize = 2 << 20;
/// Only the pages that are touched take memory.
const RESERVE_BYTES: usize = 128 << 20;
/// Beyond the reserve, a block of this size is mapped by itself, and goes back to the system when it is freed.
const MAPPED_BYTES: usize = 4 << 20;
/// glibc's own limit on such blocks.
const MOST_MAPPINGS: usize = 65_536;

/// Must be called before any thread starts.
pub fn use_huge_pages() {
    // With no mappings allowed, the reserve has to come from the heap.
    set(libc::M_MMAP_MAX, 0);
    let mut reserve = Vec::<u8>::new();
    let reserved = reserve.try_reserve_exact(RESERVE_BYTES);
    set(libc::M_MMAP_MAX, MOST_MAPPINGS);
    if reserved.is_err() {
        return;
    }
    set(libc::M_TRIM_THRESHOLD, 2 * RESERVE_BYTES);

    let reserve = black_box(reserve);
    let skipped_bytes = reserve.as_ptr().align_offset(HUGE_PAGE_BYTES);
    let first_page = reserve.as_ptr().wrapping_add(skipped_bytes);
    // SAFETY: the range lies within `reserve`, and this advice changes neither its contents nor its mapping.
    unsafe {
        libc::madvise(
            first_page.cast_mut().cast(),
            RESERVE_BYTES - HUGE_PAGE_BYTES,
            libc::MADV_HUGEPAGE,
        );
    }
    drop(reserve);
    // This takes up the small pages before the first huge one, and is never touched.
    std::mem::forget(black_box(Vec::<u8>::with_capacity(skipped_bytes)));

    set(libc::M_MMAP_THRESHOLD, MAPPED_BYTES);
}

fn set(option: libc::c_int, value: usize) {
    // SAFETY: the call takes no pointer, and no other thread is allocating.
    unsafe {
        libc::mallopt(option, value as libc::c_int);
    }
}
