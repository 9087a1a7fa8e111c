//! A stick that moves as its script says. The clock triggers it.

use comm_objects::StickInput;
use dueca::prelude::*;

/// Tells scripts of this crate's modules.
pub fn register(registry: &mut Registry) {
    registry.module::<Joystick>("joystick");
}

/// What a script can set.
#[derive(Default)]
pub struct Settings {
    /// Each position of the stick, with the time in seconds from which it holds.
    moves: Vec<(f64, StickInput)>,
}

impl Settings {
    fn add_move(&mut self, [time, pitch, roll]: [f64; 3]) -> Result {
        if self.moves.last().is_some_and(|(last, _)| time <= *last) {
            return Err(Error::new("each move must be later than the one before"));
        }
        self.moves.push((time, StickInput { pitch, roll }));
        Ok(())
    }
}

/// Plays the moves.
pub struct Joystick {
    moves: Vec<(f64, StickInput)>,
    /// The ticks for which the simulation has moved.
    elapsed: Tick,
    output: WriteToken<StickInput>,
    recorder: Recorder,
}

impl Module for Joystick {
    type Settings = Settings;

    fn parameters(table: &mut Parameters<Settings>) {
        table.description("Plays scripted moves of a stick.");
        let help = "A time in s, and the pitch and roll to hold from then on";
        table.setter("add-move", help, Settings::add_move);
    }

    fn new(settings: Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let output = setup.write_token().open()?;
        setup.activity("sample", setup.clock(), Self::sample);
        setup.snapshot("elapsed", |joystick| &mut joystick.elapsed);
        Ok(Self {
            moves: settings.moves,
            elapsed: 0,
            recorder: setup.recorder(&output)?,
            output,
        })
    }
}

impl Joystick {
    fn sample(&mut self, cycle: &Cycle) -> Result {
        if !self.recorder.replay(cycle, &mut self.output)? {
            let now = self.elapsed as f64 * cycle.granule();
            let current = self.moves.iter().rfind(|(from, _)| *from <= now);
            *self.output.write(cycle)? = current.map(|(_, stick)| *stick).unwrap_or_default();
        }
        if cycle.state().is_moving() {
            self.elapsed += cycle.time().ticks();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_holds_from_its_time_on() -> Result {
        let mut node = Node::new();
        let joystick = node.module::<Joystick>("joystick");
        joystick.param("add-move", [1.0, 0.25, -0.5]).add()?;
        let mut stick = node.read_token::<StickInput>().open()?;

        node.advance()?;
        node.run_for(1.0)?;
        assert_eq!(stick.latest()?.roll, 0.0);
        node.step()?;
        assert_eq!(stick.latest()?.roll, -0.5);
        Ok(())
    }
}
