//! Text as people save it: any Unicode encoding or legacy code page, and any line end.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Rewrites UTF-16 and UTF-32 as UTF-8, and drops a byte-order mark and end-of-file padding.
/// Other bytes stay as they are, so that a large data file is not copied.
pub fn narrow(mut bytes: Vec<u8>) -> Vec<u8> {
    let head = &bytes[..bytes.len().min(64)];
    let zeros_at = |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly_zero = |parity: usize| head.len() >= 4 && zeros_at(parity) * 3 > head.len() && zeros_at(1 - parity) == 0;
    let utf32 = |unit: fn([u8; 4]) -> u32| -> String {
        let units = bytes[4..].as_chunks().0.iter();
        units.map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let wide = match head {
        [0xFF, 0xFE, 0, 0, ..] => Some(utf32(u32::from_le_bytes)),
        [0, 0, 0xFE, 0xFF, ..] => Some(utf32(u32::from_be_bytes)),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Some(UTF_16LE.decode(&bytes).0.into_owned()),
        _ if mostly_zero(1) => Some(UTF_16LE.decode(&bytes).0.into_owned()),
        _ if mostly_zero(0) => Some(UTF_16BE.decode(&bytes).0.into_owned()),
        _ => None,
    };
    if let Some(text) = wide {
        bytes = text.into_bytes();
    }
    const MARK: &[u8] = "\u{FEFF}".as_bytes();
    let marks = bytes.chunks(MARK.len()).take_while(|chunk| *chunk == MARK).count();
    bytes.drain(..marks * MARK.len());
    // DOS tools end a file with Ctrl-Z.
    if let Some(last) = bytes.iter().rposition(|byte| !byte.is_ascii_whitespace())
        && bytes[last] == 0x1A
    {
        bytes.truncate(bytes[..last].iter().rposition(|&byte| byte != 0x1A).map_or(0, |kept| kept + 1));
    }
    bytes
}

/// UTF-8 where it is valid, and otherwise Windows-1252, in which `µ` and `°` keep their meaning.
pub fn decode_line(line: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(line) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    }
}

/// The first line without its end, and the bytes after it. CR CR LF, from a doubled conversion, is one line end.
pub fn split_line(bytes: &[u8]) -> (&[u8], &[u8]) {
    let (line, rest) = bytes.split_at(memchr::memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len()));
    match rest {
        [b'\r', b'\r', b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] | [_, rest @ ..] => (line, rest),
        [] => (line, rest),
    }
}

pub fn lines(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let line;
        (line, bytes) = (!bytes.is_empty()).then(|| split_line(bytes))?;
        Some(line)
    })
}

/// A whole file as UTF-8 with `\n` after each line.
pub fn decode(bytes: Vec<u8>) -> String {
    let bytes = narrow(bytes);
    let mut text = String::with_capacity(bytes.len() + 1);
    for line in lines(&bytes) {
        text.push_str(&decode_line(line));
        text.push('\n');
    }
    text
}

/// Undoes what word processors and web pages do to spaces, quotes and minus signs.
pub fn plain_punctuation(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let plain = text.chars().filter_map(|character| match character {
        '\u{FEFF}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{AD}' => None,
        '\u{2212}' | '\u{2010}'..='\u{2013}' => Some('-'),
        '\u{201C}'..='\u{201E}' => Some('"'),
        '\u{2018}' | '\u{2019}' => Some('\''),
        space if space.is_whitespace() && !space.is_ascii() => Some(' '),
        other => Some(other),
    });
    Cow::Owned(plain.collect())
}

/// Replaces control characters, which would act on a terminal or break an XML file.
pub fn printable(text: &str) -> String {
    let unprintable = |character: char| character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}');
    text.replace('\t', " ").replace(unprintable, "\u{FFFD}")
}

/// The start of a text that may be of any length, for a message.
pub fn abridged(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// `1 port`, `2 ports`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "C1 a b 1µF\n* 25 °C\n";
        let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let marked = format!("\u{FEFF}{text}");
        for bytes in [
            marked.clone().into_bytes(),
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &marked),
            utf16(u16::to_le_bytes, text),
            utf16(u16::to_be_bytes, text),
            marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
            b"C1 a b 1\xB5F\r\n* 25 \xB0C\r\n\x1A".to_vec(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', "\r\r\n").into_bytes(),
        ] {
            assert_eq!(decode(bytes), text);
        }
    }
}
