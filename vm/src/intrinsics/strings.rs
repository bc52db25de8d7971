//! The loops over the bytes of strings.

use std::ops::Range;

use super::arrays::range;
use super::leaves;
use crate::object::Ref;
use crate::object::access::{Scalar, with_elements};

fn read<T>(array: Ref, action: impl FnOnce(&[u8]) -> T) -> T {
    with_elements(array, |bytes: &mut [u8]| action(bytes))
}

fn read_both<T>(first: Option<Ref>, second: Option<Ref>, action: impl FnOnce(&[u8], &[u8]) -> Option<T>) -> Option<T> {
    let (first, second) = (first?, second?);
    read(first, |first| read(second, |second| action(first, second)))
}

/// A position as the library reports it.
fn found(start: usize, position: Option<usize>) -> i32 {
    position.map_or(-1, |position| (start + position) as i32)
}

/// Four bytes at a time, which shortens the chain of multiplications.
fn hash(bytes: &[u8]) -> i32 {
    let step = |hash: i32, byte: &u8| hash.wrapping_mul(31).wrapping_add((*byte).into());
    let (words, rest) = bytes.as_chunks::<4>();
    let hash =
        words.iter().fold(0i32, |hash, word| hash.wrapping_mul(31i32.pow(4)).wrapping_add(word.iter().fold(0, step)));
    rest.iter().fold(hash, step)
}

fn compare(first: &[u8], second: &[u8]) -> i32 {
    let difference = first.iter().zip(second).find(|(first, second)| first != second);
    difference
        .map_or(first.len() as i32 - second.len() as i32, |(first, second)| i32::from(*first) - i32::from(*second))
}

/// Copies between arrays whose elements differ in width, so that they cannot be one array.
fn transcode<A: Scalar, B: Scalar>(
    (source, from): (Ref, Range<usize>),
    (target, to): (Ref, Range<usize>),
    convert: impl Fn(A) -> B,
) {
    with_elements(source, |source: &mut [A]| {
        with_elements(target, |target: &mut [B]| {
            target[to].iter_mut().zip(&source[from]).for_each(|(to, from)| *to = convert(*from))
        })
    });
}

leaves! { LEAVES:
    "java/lang/StringLatin1" {
        "equals" "" (_, first: Option<Ref>, second: Option<Ref>) { read_both(first, second, |first, second| Some(first == second)) }
        "hashCode" "" (_, bytes: Option<Ref>) { Some(read(bytes?, hash)) }
        "compareTo" "([B[B)" (_, first: Option<Ref>, second: Option<Ref>) {
            read_both(first, second, |first, second| Some(compare(first, second)))
        }
        "indexOf" "([BII)" (_, bytes: Option<Ref>, wanted: i32, start: i32) {
            let (wanted, start) = (u8::try_from(wanted).ok()?, usize::try_from(start).ok()?);
            read(bytes?, |bytes| Some(found(start, memchr::memchr(wanted, bytes.get(start..)?))))
        }
        "indexOf" "([BI[BII)" (_, text: Option<Ref>, end: i32, wanted: Option<Ref>, length: i32, start: i32) {
            let [end, length, start] = [end, length, start].map(|index| index as usize);
            read_both(text, wanted, |text, wanted| {
                let (text, wanted) = (text.get(start..end)?, wanted.get(..length)?);
                let mut candidates = memchr::memchr_iter(*wanted.first()?, text);
                Some(found(start, candidates.find(|position| text[*position..].starts_with(wanted))))
            })
        }
        "inflate" "([BI[CII)" (_, source: Option<Ref>, from: i32, target: Option<Ref>, to: i32, count: i32) {
            let (source, target) = (source?, target?);
            transcode::<u8, u16>((source, range(source, from, count)?), (target, range(target, to, count)?), u16::from);
            Some(())
        }
    }
    "java/lang/StringUTF16" {
        "compress" "([CI[BII)" (_, source: Option<Ref>, from: i32, target: Option<Ref>, to: i32, count: i32) {
            let (source, target) = (source?, target?);
            let (from, to) = (range(source, from, count)?, range(target, to, count)?);
            let widest = with_elements(source, |chars: &mut [u16]| chars[from.clone()].iter().fold(0, |all, unit| all | unit));
            (widest <= 0xff).then(|| transcode((source, from), (target, to), |unit: u16| unit as u8)).map(|()| count)
        }
    }
    "java/lang/StringCoding" {
        "hasNegatives" "" (_, bytes: Option<Ref>, start: i32, count: i32) {
            let range = range(bytes?, start, count)?;
            Some(!read(bytes?, |bytes| bytes[range].is_ascii()))
        }
    }
}
