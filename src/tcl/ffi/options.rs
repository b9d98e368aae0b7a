//! Return options.

use super::obj::Obj;

/// Keys and values in turn.
#[derive(Clone, Default)]
pub struct Options(pub(super) Vec<Obj>);

impl Options {
    fn position(&self, key: &str) -> Option<usize> {
        self.0.chunks_exact(2).position(|pair| pair[0].is(key)).map(|pair| 2 * pair)
    }

    pub fn get(&self, key: &str) -> Option<&Obj> {
        self.position(key).map(|position| &self.0[position + 1])
    }

    pub fn with(mut self, key: &str, value: Obj) -> Self {
        match self.position(key) {
            Some(position) => self.0[position + 1] = value,
            None => self.0.extend([Obj::new(key), value]),
        }
        self
    }

    pub fn without(mut self, key: &str) -> Self {
        if let Some(position) = self.position(key) {
            self.0.drain(position..position + 2);
        }
        self
    }

    pub fn number(&self, key: &str) -> i32 {
        self.get(key)
            .and_then(|value| str::from_utf8(value.bytes()).ok()?.parse().ok())
            .unwrap_or(0)
    }

    /// Makes the return reach `levels` more frames up.
    pub fn raised_by(self, levels: i32) -> Self {
        let level = self.number("-level") + levels;
        self.with("-level", Obj::integer(level))
    }
}
