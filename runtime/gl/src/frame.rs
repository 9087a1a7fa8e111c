//! Drawing one frame.
//!
//! Invariant: the functions here are given a current context, the one that made the `Painter`.

use dueca::{Error, Result};
use glow::HasContext;

const SHADERS: [(u32, &str); 2] = [
    (
        glow::VERTEX_SHADER,
        "#version 130\nin vec2 place; in vec3 colour; out vec3 paint; void main() { paint = colour; gl_Position = vec4(place, 0.0, 1.0); }",
    ),
    (
        glow::FRAGMENT_SHADER,
        "#version 130\nin vec3 paint; void main() { gl_FragColor = vec4(paint, 1.0); }",
    ),
];
/// Each with its number of floats, and the bytes before it.
const ATTRIBUTES: [(&str, i32, i32); 2] = [("place", 2, 0), ("colour", 3, 8)];
const VERTEX_BYTES: i32 = 20;

/// What a [`Scene`](crate::Scene) draws on: OpenGL itself, and flat shapes that need no `unsafe`.
///
/// The shapes go over what OpenGL has drawn. They have x to the right and y up, and -1 to 1 is the
/// largest square in the middle of the window.
pub struct Frame<'a> {
    gl: &'a glow::Context,
    size: [u32; 2],
    vertices: Vec<u8>,
}

impl<'a> Frame<'a> {
    /// It starts black, with the whole window as its viewport.
    pub(crate) fn new(gl: &'a glow::Context, size: [u32; 2]) -> Self {
        // SAFETY: by the invariant; and the calls take no pointers.
        unsafe {
            gl.viewport(0, 0, size[0] as i32, size[1] as i32);
            gl.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT | glow::STENCIL_BUFFER_BIT);
        }
        Self {
            gl,
            size,
            vertices: Vec::new(),
        }
    }

    /// The window's context, which is current.
    pub fn gl(&self) -> &'a glow::Context {
        self.gl
    }

    /// In pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Fills a convex polygon. Red, green and blue are from 0 to 1.
    pub fn polygon(&mut self, corners: impl AsRef<[[f64; 2]]>, colour: [f64; 3]) {
        let ([width, height], corners) = (self.size.map(f64::from), corners.as_ref());
        for pair in corners.windows(2).skip(1) {
            for [x, y] in [corners[0], pair[0], pair[1]] {
                let place = [
                    x * width.min(height) / width,
                    y * width.min(height) / height,
                ];
                self.vertices.extend(
                    place
                        .into_iter()
                        .chain(colour)
                        .flat_map(|number| (number as f32).to_ne_bytes()),
                );
            }
        }
    }

    /// Draws a straight line with square ends.
    pub fn line(&mut self, from: [f64; 2], to: [f64; 2], width: f64, colour: [f64; 3]) {
        let (sin, cos) = (to[1] - from[1]).atan2(to[0] - from[0]).sin_cos();
        let corner = |[x, y]: [f64; 2], along: f64, across: f64| {
            [
                x + (along * cos - across * sin) * width / 2.0,
                y + (along * sin + across * cos) * width / 2.0,
            ]
        };
        self.polygon(
            [
                corner(from, -1.0, -1.0),
                corner(to, 1.0, -1.0),
                corner(to, 1.0, 1.0),
                corner(from, -1.0, 1.0),
            ],
            colour,
        );
    }

    pub(crate) fn finish(self, painter: &mut Option<Painter>) -> Result {
        if self.vertices.is_empty() {
            return Ok(());
        }
        let (gl, made) = (self.gl, painter.map_or_else(|| Painter::new(self.gl), Ok)?);
        let Painter {
            program,
            array,
            buffer,
        } = *painter.insert(made);
        // SAFETY: by the invariant; and the buffer holds just the vertices that are drawn.
        unsafe {
            let tests_depth = gl.is_enabled(glow::DEPTH_TEST);
            gl.disable(glow::DEPTH_TEST);
            gl.use_program(Some(program));
            gl.bind_vertex_array(Some(array));
            gl.bind_buffer(glow::ARRAY_BUFFER, Some(buffer));
            gl.buffer_data_u8_slice(glow::ARRAY_BUFFER, &self.vertices, glow::STREAM_DRAW);
            gl.draw_arrays(
                glow::TRIANGLES,
                0,
                self.vertices.len() as i32 / VERTEX_BYTES,
            );
            gl.bind_vertex_array(None);
            gl.use_program(None);
            if tests_depth {
                gl.enable(glow::DEPTH_TEST);
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Painter {
    program: glow::Program,
    array: glow::VertexArray,
    buffer: glow::Buffer,
}

impl Painter {
    fn new(gl: &glow::Context) -> Result<Self> {
        // SAFETY: by the invariant; and the offsets count in the buffer that is bound.
        let make = || unsafe {
            let (program, array, buffer) = (
                gl.create_program()?,
                gl.create_vertex_array()?,
                gl.create_buffer()?,
            );
            for (kind, source) in SHADERS {
                let shader = gl.create_shader(kind)?;
                gl.shader_source(shader, source);
                gl.compile_shader(shader);
                gl.attach_shader(program, shader);
                gl.delete_shader(shader);
            }
            gl.bind_vertex_array(Some(array));
            gl.bind_buffer(glow::ARRAY_BUFFER, Some(buffer));
            for (index, (name, floats, offset)) in (0..).zip(ATTRIBUTES) {
                gl.bind_attrib_location(program, index, name);
                gl.vertex_attrib_pointer_f32(
                    index,
                    floats,
                    glow::FLOAT,
                    false,
                    VERTEX_BYTES,
                    offset,
                );
                gl.enable_vertex_attrib_array(index);
            }
            gl.link_program(program);
            gl.get_program_link_status(program)
                .then_some(Self {
                    program,
                    array,
                    buffer,
                })
                .ok_or_else(|| gl.get_program_info_log(program))
        };
        make().map_err(|cause| Error::new(format!("OpenGL cannot draw shapes: {cause}")))
    }
}
