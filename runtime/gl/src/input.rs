//! What the user does in a window.

use winit::event::{MouseButton, MouseScrollDelta, TouchPhase, WindowEvent};
use winit::keyboard::{Key, NamedKey};

/// Each `at` is in pixels from the window's top left.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Input {
    /// A press of a key that gives a character, with Shift applied. Enter, Tab and Escape do too.
    Key { key: char, at: [f64; 2] },
    /// A press of one that gives none.
    Special { key: SpecialKey, at: [f64; 2] },
    /// A press or a release of a button.
    Mouse {
        button: Button,
        pressed: bool,
        at: [f64; 2],
    },
    /// The pointer moves with a button held.
    Motion { at: [f64; 2] },
    /// It moves with none held.
    Passive { at: [f64; 2] },
    /// The wheel turns. Away from the user is positive.
    Wheel { lines: f64, at: [f64; 2] },
    /// A finger lands or moves, or with `down` false, leaves.
    Touch {
        finger: u64,
        down: bool,
        at: [f64; 2],
    },
    /// The user asks to close the window. It stays open.
    Close,
}

/// A button of the mouse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Button {
    Left,
    Middle,
    Right,
    Other,
}

/// A key with no character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum SpecialKey {
    /// From 1 to 12.
    Function(u8),
    Left,
    Up,
    Right,
    Down,
    PageUp,
    PageDown,
    Home,
    End,
    Insert,
}

fn special(key: NamedKey) -> Option<SpecialKey> {
    use NamedKey::*;
    let function = || {
        [F1, F2, F3, F4, F5, F6, F7, F8, F9, F10, F11, F12]
            .iter()
            .position(|one| *one == key)
    };
    Some(match key {
        ArrowLeft => SpecialKey::Left,
        ArrowUp => SpecialKey::Up,
        ArrowRight => SpecialKey::Right,
        ArrowDown => SpecialKey::Down,
        PageUp => SpecialKey::PageUp,
        PageDown => SpecialKey::PageDown,
        Home => SpecialKey::Home,
        End => SpecialKey::End,
        Insert => SpecialKey::Insert,
        _ => SpecialKey::Function(function()? as u8 + 1),
    })
}

#[derive(Default)]
pub(crate) struct Pointer {
    at: [f64; 2],
    held: u32,
}

impl Pointer {
    pub(crate) fn follow(&mut self, event: &WindowEvent) -> Option<Input> {
        let at = self.at;
        Some(match *event {
            WindowEvent::KeyboardInput {
                ref event,
                is_synthetic: false,
                ..
            } if event.state.is_pressed() => match (&event.text, &event.logical_key) {
                (Some(text), _) => Input::Key {
                    key: text.chars().next()?,
                    at,
                },
                (None, Key::Named(key)) => Input::Special {
                    key: special(*key)?,
                    at,
                },
                _ => return None,
            },
            WindowEvent::CursorMoved { position, .. } => {
                self.at = position.into();
                if self.held > 0 {
                    Input::Motion { at: self.at }
                } else {
                    Input::Passive { at: self.at }
                }
            }
            WindowEvent::MouseInput { state, button, .. } => {
                let pressed = state.is_pressed();
                self.held = self
                    .held
                    .saturating_add_signed(if pressed { 1 } else { -1 });
                let button = match button {
                    MouseButton::Left => Button::Left,
                    MouseButton::Middle => Button::Middle,
                    MouseButton::Right => Button::Right,
                    _ => Button::Other,
                };
                Input::Mouse {
                    button,
                    pressed,
                    at,
                }
            }
            WindowEvent::MouseWheel {
                delta: MouseScrollDelta::LineDelta(_, lines),
                ..
            } => Input::Wheel {
                lines: lines.into(),
                at,
            },
            WindowEvent::Touch(touch) => Input::Touch {
                finger: touch.id,
                down: matches!(touch.phase, TouchPhase::Started | TouchPhase::Moved),
                at: touch.location.into(),
            },
            WindowEvent::CloseRequested => Input::Close,
            _ => return None,
        })
    }
}

#[test]
fn a_finger_is_down_until_it_leaves() {
    let touch = |phase| {
        let device_id = winit::event::DeviceId::dummy();
        Pointer::default().follow(&WindowEvent::Touch(winit::event::Touch {
            device_id,
            phase,
            location: (3.0, 4.0).into(),
            force: None,
            id: 2,
        }))
    };
    let phases = [
        TouchPhase::Started,
        TouchPhase::Moved,
        TouchPhase::Ended,
        TouchPhase::Cancelled,
    ];
    assert_eq!(
        phases.map(touch),
        [true, true, false, false].map(|down| Some(Input::Touch {
            finger: 2,
            down,
            at: [3.0, 4.0]
        }))
    );
}
