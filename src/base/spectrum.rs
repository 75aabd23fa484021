//! A real quantity at many frequencies, for writing a model's formulas once.
//!
//! A term that does not depend on frequency stays one number, and is worked out once. One that does is worked out for
//! all frequencies together, in vector instructions. The same formula serves a single frequency, with no allocation.

use std::ops::{Add, Div, Mul, Sub};

use super::transcendental::Function;
use super::{transcendental, wide};

#[derive(Clone, PartialEq)]
pub enum Spectrum {
    Flat(f64),
    Varying(Vec<f64>),
}

impl From<f64> for Spectrum {
    #[inline]
    fn from(value: f64) -> Self {
        Self::Flat(value)
    }
}

impl From<&Spectrum> for Spectrum {
    #[inline]
    fn from(value: &Spectrum) -> Self {
        value.clone()
    }
}

impl Spectrum {
    #[inline]
    pub fn at(&self, point: usize) -> f64 {
        match self {
            Self::Flat(value) => *value,
            Self::Varying(values) => values[point],
        }
    }

    pub fn into_values(self, points: usize) -> Vec<f64> {
        match self {
            Self::Flat(value) => vec![value; points],
            Self::Varying(values) => values,
        }
    }

    /// For a function that has no method here. It should own its numbers, or its loop is not vectorised.
    #[inline]
    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        match &mut self {
            Self::Flat(value) => *value = function(*value),
            Self::Varying(values) => {
                wide::run(
                    #[inline(always)]
                    move || {
                        for value in values {
                            *value = function(*value);
                        }
                    },
                );
            }
        }
        self
    }

    /// For a model that is written for one frequency at a time.
    pub fn map_to_pair(&self, function: impl Fn(f64) -> (f64, f64)) -> (Self, Self) {
        match self {
            &Self::Flat(value) => {
                let (first, second) = function(value);
                (first.into(), second.into())
            }
            Self::Varying(values) => {
                let (first, second) = values.iter().map(|&value| function(value)).unzip();
                (Self::Varying(first), Self::Varying(second))
            }
        }
    }

    #[inline]
    pub fn zip(self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        match (self, other) {
            (Self::Flat(a), &Self::Flat(b)) => Self::Flat(function(a, b)),
            (Self::Flat(a), Self::Varying(others)) => {
                Self::Varying(vec![a; others.len()]).zip(other, function)
            }
            (own, &Self::Flat(b)) => own.map(move |a| function(a, b)),
            (Self::Varying(mut values), Self::Varying(others)) => {
                assert_eq!(
                    values.len(),
                    others.len(),
                    "both are at the same frequencies"
                );
                wide::run(
                    #[inline(always)]
                    || {
                        for (a, &b) in values.iter_mut().zip(others) {
                            *a = function(*a, b);
                        }
                    },
                );
                Self::Varying(values)
            }
        }
    }

    fn transcendental(mut self, function: Function, of_one: fn(f64) -> f64) -> Self {
        match &mut self {
            Self::Flat(value) => *value = of_one(*value),
            Self::Varying(values) => transcendental::apply(function, values),
        }
        self
    }
}

pub fn exp(x: impl Into<Spectrum>) -> Spectrum {
    x.into().transcendental(Function::Exp, f64::exp)
}

pub fn ln(x: impl Into<Spectrum>) -> Spectrum {
    x.into().transcendental(Function::Ln, f64::ln)
}

pub fn sqrt(x: impl Into<Spectrum>) -> Spectrum {
    x.into().map(f64::sqrt)
}

/// For a base that is not negative.
pub fn pow(base: impl Into<Spectrum>, exponent: impl Into<Spectrum>) -> Spectrum {
    match (base.into(), exponent.into()) {
        (Spectrum::Flat(base), Spectrum::Flat(exponent)) => Spectrum::Flat(base.powf(exponent)),
        (base, exponent) => exp(ln(base) * exponent),
    }
}

pub fn powi<const EXPONENT: i32>(base: impl Into<Spectrum>) -> Spectrum {
    base.into().map(|base| base.powi(EXPONENT))
}

macro_rules! operator {
    ($operator:ident, $method:ident) => {
        impl $operator<&Spectrum> for Spectrum {
            type Output = Spectrum;

            fn $method(self, other: &Spectrum) -> Spectrum {
                self.zip(other, f64::$method)
            }
        }

        impl $operator<Spectrum> for Spectrum {
            type Output = Spectrum;

            fn $method(self, other: Spectrum) -> Spectrum {
                match self {
                    Spectrum::Flat(a) => a.$method(other),
                    varying => varying.$method(&other),
                }
            }
        }

        impl $operator<f64> for Spectrum {
            type Output = Spectrum;

            fn $method(self, b: f64) -> Spectrum {
                self.map(move |a| a.$method(b))
            }
        }

        impl $operator<Spectrum> for f64 {
            type Output = Spectrum;

            fn $method(self, other: Spectrum) -> Spectrum {
                other.map(move |b| self.$method(b))
            }
        }

        impl $operator<&Spectrum> for f64 {
            type Output = Spectrum;

            fn $method(self, other: &Spectrum) -> Spectrum {
                self.$method(other.clone())
            }
        }

        impl<T> $operator<T> for &Spectrum
        where
            Spectrum: $operator<T, Output = Spectrum>,
        {
            type Output = Spectrum;

            fn $method(self, other: T) -> Spectrum {
                self.clone().$method(other)
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);
