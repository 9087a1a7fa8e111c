//! The thread that talks to the window system. A process can have only one such loop, so it makes
//! the windows of all priority levels, and passes on their events.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{OnceLock, mpsc};

use dueca::host::Graphics;
use dueca::{Error, Result};
use glutin::config::{Config, ConfigTemplateBuilder, GlConfig};
use glutin_winit::{ApiPreference, DisplayBuilder};
use winit::application::ApplicationHandler;
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy};
use winit::platform::x11::EventLoopBuilderExtX11;
use winit::window::{Fullscreen, Window, WindowId};

use crate::Options;
use crate::input::{Input, Pointer};

/// A window that is not being drawn keeps at most this many inputs.
const MOST_INPUTS: usize = 4096;
const LIBRARIES: &str = "on Debian: `apt install libegl1 libgl1-mesa-dri libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1`";

pub(crate) struct Opened {
    pub(crate) window: Window,
    pub(crate) config: Config,
    pub(crate) inputs: mpsc::Receiver<Input>,
}

type Order = (Options, Graphics, mpsc::Sender<Result<Opened, String>>);

#[derive(Default)]
struct Desktop {
    /// All windows of a node have one, so that their contexts can share.
    config: Option<Config>,
    windows: HashMap<WindowId, (Pointer, mpsc::SyncSender<Input>)>,
}

impl Desktop {
    fn config(&mut self, events: &ActiveEventLoop, graphics: Graphics) -> Result<Config, String> {
        if self.config.is_none() {
            let Graphics {
                depth_size,
                stencil_size,
                ..
            } = graphics;
            let template = ConfigTemplateBuilder::new()
                .with_alpha_size(0)
                .with_depth_size(depth_size)
                .with_stencil_size(stencil_size);
            let builder = DisplayBuilder::new().with_preference(ApiPreference::PreferEgl);
            // The library has no other way than a panic to say that none fits.
            let least = |all: Box<dyn Iterator<Item = Config> + '_>| {
                let cost = |config: &Config| {
                    (
                        !config.hardware_accelerated(),
                        config.num_samples(),
                        config.depth_size(),
                        config.stencil_size(),
                    )
                };
                all.min_by_key(cost)
                    .unwrap_or_else(|| std::panic::resume_unwind(Box::new(())))
            };
            self.config = Some(
                match catch_unwind(AssertUnwindSafe(|| builder.build(events, template, least))) {
                    Ok(Ok((_, config))) => config,
                    Ok(Err(cause)) => {
                        return Err(format!(
                            "there is no OpenGL with these buffers: {cause}; {LIBRARIES}"
                        ));
                    }
                    Err(_) => {
                        return Err(format!(
                            "the screen has no mode with {depth_size} bits of depth and {stencil_size} of stencil; ask for fewer in the `Environment`"
                        ));
                    }
                },
            );
        }
        self.config.clone().ok_or_else(String::new)
    }

    fn open(
        &mut self,
        events: &ActiveEventLoop,
        options: &Options,
        graphics: Graphics,
    ) -> Result<Opened, String> {
        let (config, position) = (
            self.config(events, graphics)?,
            options.position.map(PhysicalPosition::<i32>::from),
        );
        let mut attributes = Window::default_attributes()
            .with_title(options.title.replace('\0', ""))
            .with_inner_size(PhysicalSize::<u32>::from(options.size));
        attributes.position = position.map(Into::into);
        let holds = |screen: &winit::monitor::MonitorHandle| {
            let (corner, size) = (screen.position(), screen.size());
            position.is_some_and(|at| {
                size.width > at.x.wrapping_sub(corner.x) as u32
                    && size.height > at.y.wrapping_sub(corner.y) as u32
            })
        };
        let screen = || {
            events
                .available_monitors()
                .find(holds)
                .or_else(|| events.primary_monitor())
                .or_else(|| events.available_monitors().next())
        };
        if let Some(screen) = options.fullscreen.then(screen).flatten() {
            // With no window manager, nobody else would give it that size.
            attributes = attributes
                .with_position(screen.position())
                .with_inner_size(screen.size())
                .with_fullscreen(Some(Fullscreen::Borderless(Some(screen))));
        }
        let window = glutin_winit::finalize_window(events, attributes, &config)
            .map_err(|cause| cause.to_string())?;
        window.set_cursor_visible(options.cursor);
        let (sender, inputs) = mpsc::sync_channel(MOST_INPUTS);
        self.windows
            .insert(window.id(), (Pointer::default(), sender));
        Ok(Opened {
            window,
            config,
            inputs,
        })
    }
}

impl ApplicationHandler<Order> for Desktop {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn user_event(&mut self, events: &ActiveEventLoop, (options, graphics, reply): Order) {
        _ = reply.send(self.open(events, &options, graphics));
    }

    fn window_event(&mut self, _: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        if event == WindowEvent::Destroyed {
            self.windows.remove(&id);
        } else if let Some((pointer, inputs)) = self.windows.get_mut(&id) {
            pointer
                .follow(&event)
                .into_iter()
                .for_each(|input| _ = inputs.try_send(input));
        }
    }
}

fn start() -> Result<EventLoopProxy<Order>, String> {
    let display = std::env::var("DISPLAY").unwrap_or_default();
    if display.is_empty() {
        return Err("there is no display; set `DISPLAY`, such as to `:0`, or start the node with `xvfb-run`".into());
    }
    let (sender, receiver) = mpsc::channel();
    let serve = move || {
        match EventLoop::with_user_event().with_x11().with_any_thread(true).build() {
        Ok(events) => _ = sender.send(Ok(events.create_proxy())).map(|()| events.run_app(&mut Desktop::default())),
        Err(_) => _ = sender.send(Err(format!("the display `{display}` cannot be opened; see that `DISPLAY` is right, and that X11 is installed ({LIBRARIES})"))),
    }
    };
    std::thread::Builder::new()
        .name("windows".into())
        .spawn(serve)
        .map_err(|cause| cause.to_string())?;
    receiver
        .recv()
        .unwrap_or_else(|_| Err(format!("a library of X11 is missing; {LIBRARIES}")))
}

pub(crate) fn open(options: &Options, graphics: Graphics) -> Result<Opened> {
    static DESKTOP: OnceLock<Result<EventLoopProxy<Order>, String>> = OnceLock::new();
    let (reply, answer) = mpsc::channel();
    let opened = DESKTOP.get_or_init(start).clone().and_then(|desktop| {
        _ = desktop.send_event((options.clone(), graphics, reply));
        answer
            .recv()
            .unwrap_or_else(|_| Err("the display has gone".into()))
    });
    opened.map_err(|text| match text.split_once("; ") {
        Some((fault, remedy)) => Error::new(fault).help(remedy),
        None => Error::new(text),
    })
}
