//! Boxes whose contents lie side by side in memory, in the order in which a thread made them.
//!
//! A level wakes with cold caches, and the first touch of each page of memory then costs as much as
//! a whole run of a small activity. The heap scatters what a run needs among much that it does not,
//! such as names and tables. So the little that every run needs is kept together in blocks.
//!
//! Invariant: a `Dense` owns the value that it points to. That value lies either in a part of its
//! block that nothing else was given, or if it has no block, in the allocation of a `Box`.

use std::alloc::Layout;
use std::cell::{RefCell, UnsafeCell};
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::{Deref, DerefMut};
use std::panic::RefUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

/// A block is freed with the last value in it, so one value can keep this many bytes in use.
const BLOCK_BYTES: usize = 8 << 10;
/// A larger value has most of its pages to itself anyway, and goes to the heap.
const MOST_BYTES: usize = 1 << 10;

struct Block(UnsafeCell<[MaybeUninit<u8>; BLOCK_BYTES]>);

// SAFETY: a block never touches its own bytes, and by the invariant each part has one owner.
unsafe impl Sync for Block {}
impl RefUnwindSafe for Block {}

thread_local! {
    /// The block that this thread is filling, and how many of its bytes are taken.
    static OPEN_BLOCK: RefCell<Option<(Arc<Block>, usize)>> = const { RefCell::new(None) };
}

impl Block {
    fn new() -> Arc<Self> {
        Arc::new(Self(UnsafeCell::new([MaybeUninit::uninit(); BLOCK_BYTES])))
    }

    /// Takes room for `layout` after the `taken` bytes, if there is any.
    fn take(&self, taken: &mut usize, layout: Layout) -> Option<NonNull<u8>> {
        let bytes = self.0.get().cast::<u8>();
        let start = (bytes.addr() + *taken).next_multiple_of(layout.align()) - bytes.addr();
        let end = start + layout.size();
        if end > BLOCK_BYTES {
            return None;
        }
        *taken = end;
        NonNull::new(bytes.wrapping_add(start))
    }
}

/// Finds room in this thread's block. There is none for a large value, or on a thread that ends.
fn find_room(layout: Layout) -> Option<(NonNull<u8>, Arc<Block>)> {
    if layout.size() == 0 || layout.size() > MOST_BYTES {
        return None;
    }
    let in_open_block = |open: &RefCell<Option<(Arc<Block>, usize)>>| {
        let mut open = open.borrow_mut();
        if let Some((block, taken)) = &mut *open
            && let Some(room) = block.take(taken, layout)
        {
            return Some((room, block.clone()));
        }
        let (block, taken) = open.insert((Block::new(), 0));
        Some((block.take(taken, layout)?, block.clone()))
    };
    OPEN_BLOCK.try_with(in_open_block).ok()?
}

/// Like a `Box`, but its value lies right after the last one that this thread made.
pub(crate) struct Dense<T: ?Sized> {
    value: NonNull<T>,
    block: Option<Arc<Block>>,
    owns: PhantomData<Box<T>>,
}

// SAFETY: it owns its value as a `Box` does, and a block can be dropped on any thread.
unsafe impl<T: Send + ?Sized> Send for Dense<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync + ?Sized> Sync for Dense<T> {}

impl<T> Dense<T> {
    pub(crate) fn new(value: T) -> Self {
        let Some((room, block)) = find_room(Layout::new::<T>()) else {
            return Box::new(value).into();
        };
        // SAFETY: the room has the size and the alignment of `T`, and is given out only once.
        unsafe { room.cast().write(value) };
        Self {
            value: room.cast(),
            block: Some(block),
            owns: PhantomData,
        }
    }

    /// Turns it into a trait object, as in `dense.into_dyn(|value| value as &mut dyn Any)`.
    pub(crate) fn into_dyn<U: ?Sized>(self, cast: fn(&mut T) -> &mut U) -> Dense<U> {
        let mut this = ManuallyDrop::new(self);
        let (address, block) = (this.value.addr(), this.block.take());
        let value = cast(&mut this);
        let (layout, value) = (Layout::for_value(value), NonNull::from(value));
        assert!(
            value.addr() == address && layout == Layout::new::<T>(),
            "a cast gives the whole value"
        );
        Dense {
            value,
            block,
            owns: PhantomData,
        }
    }
}

impl<T: Default> Default for Dense<T> {
    fn default() -> Self {
        // Passing a very large value on by `new` could overflow the stack.
        match size_of::<T>() > MOST_BYTES {
            true => Box::<T>::default().into(),
            false => Self::small_default(),
        }
    }
}

impl<T: Default> Dense<T> {
    #[inline(never)]
    fn small_default() -> Self {
        Self::new(T::default())
    }
}

/// The value stays where it is, on the heap.
impl<T: ?Sized> From<Box<T>> for Dense<T> {
    fn from(value: Box<T>) -> Self {
        Self {
            value: NonNull::from(Box::leak(value)),
            block: None,
            owns: PhantomData,
        }
    }
}

impl<T: ?Sized> Deref for Dense<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: by the invariant, the value is alive and ours.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized> DerefMut for Dense<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`, and `self` is borrowed exclusively.
        unsafe { self.value.as_mut() }
    }
}

impl<T: ?Sized> Drop for Dense<T> {
    fn drop(&mut self) {
        // SAFETY: by the invariant, the value is ours to drop, and without a block it came from a
        // `Box`. The block is let go only after this.
        unsafe {
            match self.block {
                Some(_) => self.value.drop_in_place(),
                None => drop(Box::from_raw(self.value.as_ptr())),
            }
        }
    }
}

/// Like an `Arc`, with its value in a [`Dense`]. Reaching the value does not touch the counts.
pub(crate) struct DenseArc<T> {
    value: NonNull<T>,
    owner: Arc<Dense<T>>,
}

// SAFETY: it is an `Arc` and a shared reference to what that keeps alive.
unsafe impl<T: Send + Sync> Send for DenseArc<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for DenseArc<T> {}

impl<T> DenseArc<T> {
    pub(crate) fn new(value: T) -> Self {
        let owner = Arc::new(Dense::new(value));
        Self {
            value: owner.value,
            owner,
        }
    }
}

impl<T> Clone for DenseArc<T> {
    fn clone(&self) -> Self {
        Self {
            value: self.value,
            owner: self.owner.clone(),
        }
    }
}

impl<T> Deref for DenseArc<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: `owner` keeps the value alive, and never lends it out for a change.
        unsafe { self.value.as_ref() }
    }
}

#[cfg(test)]
mod tests {
    use std::any::Any;

    use super::*;

    #[test]
    fn values_lie_side_by_side_whatever_is_allocated_between_them() {
        let first = Dense::new([1_u64; 4]);
        let _between = vec![0_u8; 5000];
        let second = DenseArc::new(2_u64);
        assert_eq!(second.value.addr().get(), first.value.addr().get() + 32);
        assert_eq!((*first, *second.clone()), ([1; 4], 2));
    }

    #[test]
    fn each_value_is_aligned_and_keeps_its_own_bytes() {
        #[repr(align(256))]
        struct Aligned(usize);

        let make = |n| (Dense::new(n as u8), Dense::new(Aligned(n)), Dense::new(()));
        let all = Vec::from_iter((0..500).map(make));
        for (n, (byte, aligned, _)) in all.iter().enumerate() {
            assert_eq!((**byte, aligned.0), (n as u8, n));
            assert_eq!(aligned.value.addr().get() % 256, 0);
        }
    }

    #[test]
    fn a_value_is_dropped_once_whatever_its_size_its_type_and_its_thread() {
        let count = Arc::new(());
        let small = Dense::new(count.clone()).into_dyn(|value| value as &mut (dyn Any + Send));
        let large = Dense::new((count.clone(), [0_u8; 2 * MOST_BYTES]));
        let large = large.into_dyn(|value| value as &mut (dyn Any + Send));
        let shared = DenseArc::new(count.clone());
        let other = shared.clone();
        assert!((*small).is::<Arc<()>>());
        assert_eq!(Arc::strong_count(&count), 4);
        std::thread::scope(|scope| _ = scope.spawn(move || drop((small, large, shared))));
        assert_eq!(Arc::strong_count(&count), 2);
        drop(other);
        assert_eq!(Arc::strong_count(&count), 1);
    }

    #[test]
    fn a_block_is_freed_with_its_last_value() {
        let value = Dense::new(7_u64);
        let block = Arc::downgrade(value.block.as_ref().unwrap());
        for _ in 0..BLOCK_BYTES {
            drop(Dense::new(0_u64));
        }
        assert_eq!((*value, block.strong_count()), (7, 1));
        drop(value);
        assert_eq!(block.strong_count(), 0);
    }

    #[test]
    #[should_panic(expected = "a cast gives the whole value")]
    fn a_part_of_a_value_cannot_pass_for_it() {
        Dense::new([1_u8, 2]).into_dyn(|pair| &mut pair[1]);
    }
}
