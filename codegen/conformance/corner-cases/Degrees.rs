use dueca_dco::reflect::{Reflect, View, ViewMut};
use dueca_dco::{UnpackError, Wire};

extern crate alloc;

/// An angle.
#[derive(Clone, Debug, PartialEq)]
pub struct Degrees(pub i16);

impl Wire for Degrees {
    const MIN_SIZE: usize = 2;

    fn blank() -> Self {
        Self(0)
    }

    fn encode(&self, out: &mut alloc::vec::Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        i16::decode(input).map(Self)
    }
}

impl Reflect for Degrees {
    fn view(&self) -> View<'_> {
        self.0.view()
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        self.0.view_mut()
    }
}
