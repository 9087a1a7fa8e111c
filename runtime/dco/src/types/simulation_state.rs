//! The enum of [`SimulationState`](crate::SimulationState).

use alloc::vec::Vec;
use core::fmt;

use crate::reflect::{Choice, Enum, Reflect, Variant, View, ViewMut, display};
use crate::wire::{Fixed, Run, UnpackError, Wire};

macro_rules! states {
    ($(#[doc = $doc:literal] $name:ident,)*) => {
        /// A state, with DUECA's name and number. A transition `X_Y` leads from `X` to `Y`.
        #[allow(non_camel_case_types)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u8)]
        pub enum Type {
            $(#[doc = $doc] $name,)*
        }

        /// By their numbers.
        const ALL: &[Type] = &[$(Type::$name),*];

        static DESCRIPTION: Enum = Enum::new(
            "Type",
            "",
            &[$(Variant::new(stringify!($name), Type::$name as i128, $doc.trim_ascii())),*],
        );
    };
}

states! {
    /// The model is frozen, and ready to run.
    HoldCurrent,
    /// The model runs.
    Advance,
    /// The model runs on recorded input.
    Replay,
    /// Hardware is at rest.
    Inactive,
    /// Hardware moves to the model's state.
    Inactive_HoldCurrent,
    /// Hardware calibrates itself.
    Calibrate_HoldCurrent,
    /// Hardware comes to a halt after a run.
    Advance_HoldCurrent,
    /// Hardware comes to a halt after a replay.
    Replay_HoldCurrent,
    /// Hardware moves to its rest.
    HoldCurrent_Inactive,
    /// No state in particular.
    Neutral,
    /// The modules disagree.
    Undefined,
}

impl Default for Type {
    fn default() -> Self {
        ALL[0]
    }
}

impl Wire for Type {
    const MIN_SIZE: usize = 1;

    fn blank() -> Self {
        Self::default()
    }

    fn encode(&self, out: &mut Vec<u8>) {
        (*self as u8).encode(out);
    }

    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        let number = u8::decode(input)?;
        let state = ALL.get(usize::from(number)).copied();
        state.ok_or(UnpackError::UnknownEnumValue {
            name: "Type",
            value: number.into(),
        })
    }
}

impl Fixed for Type {
    #[inline]
    fn put(&self, run: &mut Run<'_>) {
        (*self as u8).put(run);
    }
}

impl Choice for Type {
    fn enumeration(&self) -> &'static Enum {
        &DESCRIPTION
    }

    fn index(&self) -> usize {
        *self as usize
    }

    fn set_index(&mut self, index: usize) -> bool {
        ALL.get(index).map(|state| *self = *state).is_some()
    }
}

impl Reflect for Type {
    fn view(&self) -> View<'_> {
        View::Enum(self)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::Enum(self)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        display(self, f)
    }
}

crate::impl_serde!(Type);
