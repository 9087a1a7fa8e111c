use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use dueca::node::RunMode;
use dueca::prelude::*;

use crate::canvas::Canvas;
use crate::desktop::{self, Opened};
use crate::frame::Painter;
use crate::{Frame, Input, Options};

/// No screen is this quick, so a driver that swaps within it does not wait.
const QUICKEST_REFRESH: Duration = Duration::from_millis(3);
const MOST_REFUSALS: u32 = 100;
const STAND_IN_REFRESH: Duration = Duration::from_millis(10);

/// What a window shows. All calls come from [`Window::redraw`], with the context current.
pub trait Scene {
    /// Once, after the first [`Self::reshape`].
    fn init(&mut self, gl: &glow::Context) -> Result {
        _ = gl;
        Ok(())
    }

    /// The window has this new size, in pixels.
    fn reshape(&mut self, gl: &glow::Context, size: [u32; 2]) {
        _ = (gl, size);
    }

    /// Each input since the last frame, in order.
    fn input(&mut self, input: Input) {
        _ = input;
    }

    /// Draws a frame.
    fn display(&mut self, frame: &mut Frame<'_>) -> Result;
}

/// A window with a double-buffered GL context. It closes when it is dropped.
pub struct Window {
    canvas: Canvas,
    inputs: Receiver<Input>,
    options: Options,
    swap_interval: u32,
    painter: Option<Painter>,
    /// As the scene knows it.
    size: Option<[u32; 2]>,
    swapped: Instant,
    /// The frames in a row for which the context could not be made current.
    refusals: u32,
}

impl Window {
    /// It fails if there is no display or no OpenGL, and says what to set or install.
    pub fn open<M: Module>(setup: &Setup<M>, mut options: Options) -> Result<Self> {
        if options.claim_thread && setup.priority().level == 0 {
            return Err(Error::new("a window cannot claim priority level 0")
                .help("give this module a level of its own"));
        }
        options.claim_thread &= setup.run_mode() == RunMode::Multi;
        let swap_interval = options.swap_interval.unwrap_or(options.claim_thread.into());
        let Opened {
            window,
            config,
            inputs,
        } = desktop::open(&options, dueca::host::graphics(setup))?;
        let canvas = Canvas::new(
            window,
            &config,
            dueca::host::graphics(setup).shares_contexts,
            swap_interval,
        )
        .map_err(|cause| {
            Error::new(format!("cannot make a GL context: {cause}")).help("it needs OpenGL 3.0")
        })?;
        Ok(Self {
            canvas,
            inputs,
            options,
            swap_interval,
            painter: None,
            size: None,
            refusals: 0,
            swapped: Instant::now(),
        })
    }

    /// Declares the activity that calls `draw`, which in turn calls [`Self::redraw`].
    ///
    /// It runs for `trigger`, but skips every frame that has a later one waiting. With
    /// [`Options::claim_thread`], it runs one frame after the other instead, for the present tick.
    pub fn drive<M: Module>(
        &self,
        setup: &mut Setup<M>,
        trigger: impl Into<Trigger>,
        mut draw: impl FnMut(&mut M, &Cycle) -> Result + 'static,
    ) -> Activity {
        if !self.options.claim_thread {
            return setup.activity("draw", trigger, move |module, cycle| {
                if cycle.backlog() == 0 {
                    draw(module, cycle)
                } else {
                    Ok(())
                }
            });
        }
        // So that the script's timing is not put on the frames.
        setup.timing();
        let again = setup.when_started();
        setup.activity("draw", again.clone(), move |module, cycle| {
            if cycle.is_first() && let Some(other) = dueca::host::neighbour(cycle) {
                warn!("this window claims a priority level that `{other}` is on too, and will hold that up; give it one of its own");
            }
            let start = Instant::now();
            draw(module, cycle)?;
            // With no data yet, or no swap interval, nothing else would keep this from spinning.
            cycle.blocking_wait(|| {
                std::thread::sleep(Duration::from_millis(1).saturating_sub(start.elapsed()))
            });
            again.pull(TimeSpec::at(
                cycle.time().start() + (cycle.elapsed().as_secs_f64() / cycle.granule()) as Tick,
            ));
            Ok(())
        })
    }

    /// The seconds from the start of `data` to when a frame that is drawn now is seen: how far to extrapolate.
    pub fn lead(&self, cycle: &Cycle, data: TimeSpec) -> f64 {
        (cycle.time().start() as f64 - data.start() as f64) * cycle.granule()
            + cycle.elapsed().as_secs_f64()
            + self.options.prediction
    }

    /// Gives `scene` what has happened, has it draw, and swaps the buffers.
    ///
    /// With a swap interval, it returns when the frame is shown, and that counts as a blocking wait.
    pub fn redraw(&mut self, cycle: &Cycle, scene: &mut dyn Scene) -> Result {
        // GTK on this thread may hold on to a context of its own until its next turn.
        self.refusals = if self.canvas.is_free() {
            0
        } else {
            self.refusals + 1
        };
        if (1..MOST_REFUSALS).contains(&self.refusals) {
            return Ok(());
        }
        let size = self.size();
        let Self {
            canvas,
            inputs,
            painter,
            swap_interval,
            swapped,
            size: known,
            ..
        } = self;
        canvas.with_context(|gl| {
            let before = known.replace(size);
            if before != Some(size) {
                scene.reshape(gl, size);
            }
            if before.is_none() {
                scene.init(gl)?;
            }
            inputs.try_iter().for_each(|input| scene.input(input));
            let mut frame = Frame::new(gl, size);
            scene.display(&mut frame)?;
            frame.finish(painter)?;
            cycle.blocking_wait(|| {
                canvas.swap(*swap_interval > 0)?;
                if swapped.elapsed() < QUICKEST_REFRESH * *swap_interval {
                    std::thread::sleep(
                        (STAND_IN_REFRESH * *swap_interval).saturating_sub(swapped.elapsed()),
                    );
                }
                *swapped = Instant::now();
                Ok(())
            })
        })
    }

    /// In pixels.
    pub fn size(&self) -> [u32; 2] {
        self.canvas.window.inner_size().into()
    }

    /// In pixels from the top left of the desktop.
    pub fn position(&self) -> [i32; 2] {
        self.canvas
            .window
            .inner_position()
            .unwrap_or_default()
            .into()
    }
}
