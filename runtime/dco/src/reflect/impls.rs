//! Reflection for the types of the standard library.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use super::{List, Map, Optional, Reflect, Text, View, ViewMut};
use crate::types::CapacityError;
use crate::wire::Wire;

macro_rules! reflect {
    ($([$($generics:tt)*] $type:ty, $kind:ident, |$this:ident| $view:expr;)*) => {$(
        impl<$($generics)*> Reflect for $type {
            fn view(&self) -> View<'_> {
                let $this = self;
                View::$kind($view)
            }

            fn view_mut(&mut self) -> ViewMut<'_> {
                ViewMut::$kind(self)
            }
        }
    )*};
}

reflect! {
    [] bool, Bool, |this| *this;
    [] i8, I8, |this| *this;
    [] i16, I16, |this| *this;
    [] i32, I32, |this| *this;
    [] i64, I64, |this| *this;
    [] u8, U8, |this| *this;
    [] u16, U16, |this| *this;
    [] u32, U32, |this| *this;
    [] u64, U64, |this| *this;
    [] f32, F32, |this| *this;
    [] f64, F64, |this| *this;
    [] String, Text, |this| this;
    [T: Wire, const N: usize] [T; N], List, |this| this;
    [T: Wire] Vec<T>, List, |this| this;
    [K: Wire + Ord, V: Wire] BTreeMap<K, V>, Map, |this| this;
    [T: Wire] Option<T>, Optional, |this| this.as_ref().map(|value| value as &dyn Reflect);
}

impl<A: Reflect, B: Reflect> Reflect for (A, B) {
    fn view(&self) -> View<'_> {
        View::Pair(&self.0, &self.1)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::Pair(&mut self.0, &mut self.1)
    }
}

impl Text for String {
    fn set_text(&mut self, text: &str) -> Result<(), CapacityError> {
        self.replace_range(.., text);
        Ok(())
    }
}

impl<T: Wire, const N: usize> List for [T; N] {
    fn length(&self) -> usize {
        N
    }

    fn element(&self, index: usize) -> Option<&dyn Reflect> {
        Some(self.get(index)?)
    }

    fn element_mut(&mut self, index: usize) -> Option<&mut dyn Reflect> {
        Some(self.get_mut(index)?)
    }

    fn set_length(&mut self, length: usize) -> bool {
        length == N
    }

    fn is_array(&self) -> bool {
        true
    }
}

impl<T: Wire> List for Vec<T> {
    fn length(&self) -> usize {
        self.len()
    }

    fn element(&self, index: usize) -> Option<&dyn Reflect> {
        Some(self.get(index)?)
    }

    fn element_mut(&mut self, index: usize) -> Option<&mut dyn Reflect> {
        Some(self.get_mut(index)?)
    }

    fn set_length(&mut self, length: usize) -> bool {
        self.resize_with(length, T::blank);
        true
    }
}

impl<K: Wire + Ord, V: Wire> Map for BTreeMap<K, V> {
    fn length(&self) -> usize {
        self.len()
    }

    fn for_each(&self, visit: &mut dyn FnMut(&dyn Reflect, &dyn Reflect)) {
        self.iter().for_each(|(key, value)| visit(key, value));
    }

    fn remove_all(&mut self) {
        self.clear();
    }

    fn insert_with(&mut self, fill: &mut dyn FnMut(&mut dyn Reflect, &mut dyn Reflect) -> bool) {
        let (mut key, mut value) = (K::blank(), V::blank());
        if fill(&mut key, &mut value) {
            self.insert(key, value);
        }
    }
}

impl<T: Wire> Optional for Option<T> {
    fn set_absent(&mut self) {
        *self = None;
    }

    fn make_present(&mut self) -> &mut dyn Reflect {
        self.get_or_insert_with(T::blank)
    }
}
