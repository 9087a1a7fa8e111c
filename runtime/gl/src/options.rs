use dueca::prelude::*;

/// How a window opens and draws. A script sets them through [`Self::parameters`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// In the title bar.
    pub title: String,
    /// On the screen that holds `position`.
    pub fullscreen: bool,
    /// In pixels.
    pub size: [u32; 2],
    /// In pixels from the top left. The window manager has the last word.
    pub position: Option<[i32; 2]>,
    /// Whether the pointer is shown.
    pub cursor: bool,
    /// The refreshes of the screen per frame; 0 waits for none. The default is 1 on a claimed thread, or else 0.
    pub swap_interval: Option<u32>,
    /// Whether it draws as often as the screen allows, on a priority level of its own.
    pub claim_thread: bool,
    /// The seconds from drawing a frame to seeing it.
    pub prediction: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            title: "A DUECA GL window".into(),
            fullscreen: false,
            size: [400, 300],
            position: None,
            cursor: false,
            swap_interval: None,
            claim_thread: false,
            prediction: 0.0,
        }
    }
}

impl Options {
    /// Declares `title`, `fullscreen`, `size-position`, `cursor`, `swap-interval`, `claim-thread` and `prediction`.
    pub fn parameters<S: 'static>(table: &mut Parameters<S>, options: fn(&mut S) -> &mut Self) {
        macro_rules! plain {
            ($name:literal, $help:literal, $field:ident = |$value:ident: $type:ty| $new:expr) => {
                table.setter($name, $help, move |settings, $value: $type| {
                    options(settings).$field = $new;
                    Ok(())
                })
            };
        }
        plain!("title", "Of the window", title = |title: String| title);
        plain!(
            "fullscreen",
            "Whether it fills the screen",
            fullscreen = |is_full: bool| is_full
        );
        table.setter(
            "size-position",
            "Width and height in pixels, and optionally x and y",
            move |settings, numbers: Vec<i32>| {
                let options = options(settings);
                (options.size, options.position) = match numbers[..] {
                    [width @ 1..=32767, height @ 1..=32767, ref place @ ..]
                        if [0, 2].contains(&place.len()) =>
                    {
                        ([width as u32, height as u32], place.try_into().ok())
                    }
                    _ => {
                        return Err(Error::new(
                            "expected a width and a height from 1 to 32767, and optionally x and y",
                        ));
                    }
                };
                Ok(())
            },
        );
        plain!(
            "cursor",
            "0 hides the pointer, and any other number shows it",
            cursor = |number: i32| number != 0
        );
        plain!(
            "swap-interval",
            "The refreshes of the screen per frame; 0 waits for none",
            swap_interval = |count: u32| Some(count)
        );
        plain!(
            "claim-thread",
            "Draw as often as the screen allows. It needs a priority level of its own",
            claim_thread = |claims: bool| claims
        );
        plain!(
            "prediction",
            "The seconds from drawing a frame to seeing it",
            prediction = |seconds: f64| seconds
        );
    }
}
