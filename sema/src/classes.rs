//! Single inheritance: prefixed objects and method tables, Schubert's interval numbering for
//! subtype tests, and Dean, Grove and Chambers's class-hierarchy analysis.

use std::ops::Range;

use crate::Layout;

/// A class of [`Classes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(u32);

impl ClassId {
    /// Its position in the order of creation, for side tables.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
struct Class<M> {
    parent: Option<ClassId>,
    /// Without padding at the end, which a subclass may use.
    layout: Layout,
    table: Vec<M>,
    has_children: bool,
}

/// Classes whose virtual methods are named by values of type `M`.
///
/// An object begins with an object of its parent class, and a method table with the parent's
/// slots. So a class must be finished before it gets a subclass: after that, adding to it fails.
/// Like indexing a slice, the methods that take a [`ClassId`] panic if it is out of range.
///
/// ```
/// use lindworm_sema::{Classes, Layout};
///
/// let word = Layout::new(8, 8).unwrap();
/// let mut classes = Classes::new(word);
/// let shape = classes.add(None);
/// let area = classes.add_method(shape, "Shape::area").unwrap();
/// let circle = classes.add(Some(shape));
/// assert_eq!(classes.add_field(circle, word), Some(8));
/// classes.override_method(circle, area, "Circle::area");
///
/// let hierarchy = classes.hierarchy();
/// assert!(hierarchy.is_subclass(circle, shape));
/// assert_eq!(hierarchy.only_target(shape, area), None);
/// assert_eq!(hierarchy.only_target(circle, area), Some(&"Circle::area"));
/// ```
#[derive(Clone, Debug)]
pub struct Classes<M> {
    header: Layout,
    classes: Vec<Class<M>>,
}

impl<M: Clone + PartialEq> Classes<M> {
    /// No classes. Every object will begin with `header`, such as a pointer to its method table.
    pub fn new(header: Layout) -> Self {
        Self { header, classes: Vec::new() }
    }

    /// Adds a class with just what it inherits.
    pub fn add(&mut self, parent: Option<ClassId>) -> ClassId {
        let (layout, table) = parent.map_or((self.header, Vec::new()), |parent| {
            let parent = &mut self.classes[parent.index()];
            parent.has_children = true;
            (parent.layout, parent.table.clone())
        });
        self.classes.push(Class { parent, layout, table, has_children: false });
        ClassId(self.classes.len() as u32 - 1)
    }

    /// Adds a field, and gives its offset. It also fails if objects grow too large.
    pub fn add_field(&mut self, class: ClassId, field: Layout) -> Option<u64> {
        let layout = &mut self.open(class)?.layout;
        let offset = layout.size().checked_next_multiple_of(field.align())?;
        let grown =
            Layout::new(offset.checked_add(field.size())?, layout.align().max(field.align()))?;
        *layout = grown.array(1).map(|_| grown)?;
        Some(offset)
    }

    /// Adds a virtual method, and gives its slot.
    pub fn add_method(&mut self, class: ClassId, method: M) -> Option<usize> {
        let table = &mut self.open(class)?.table;
        table.push(method);
        Some(table.len() - 1)
    }

    /// Puts a method in an inherited slot, and gives the one that it replaces.
    pub fn override_method(&mut self, class: ClassId, slot: usize, method: M) -> Option<M> {
        Some(std::mem::replace(self.open(class)?.table.get_mut(slot)?, method))
    }

    /// Every class, with parents before their children.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ClassId> + ExactSizeIterator + use<M> {
        (0..self.classes.len() as u32).map(ClassId)
    }

    /// The class that a class extends.
    pub fn parent(&self, class: ClassId) -> Option<ClassId> {
        self.classes[class.index()].parent
    }

    /// A class, its parent, and so on up.
    pub fn ancestry(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |&class| self.parent(class))
    }

    /// The size and alignment of an object.
    pub fn layout(&self, class: ClassId) -> Layout {
        let layout = self.classes[class.index()].layout;
        layout.array(1).unwrap_or(layout)
    }

    /// The method in each slot.
    pub fn method_table(&self, class: ClassId) -> &[M] {
        &self.classes[class.index()].table
    }

    /// Numbers and analyses the classes, which are taken to be all that the program has.
    pub fn hierarchy(&self) -> Hierarchy<M> {
        let mut sizes = vec![1; self.classes.len()];
        let mut targets: Vec<Vec<Option<M>>> = self
            .classes
            .iter()
            .map(|class| class.table.iter().cloned().map(Some).collect())
            .collect();
        for class in self.ids().rev() {
            let Some(parent) = self.parent(class) else { continue };
            sizes[parent.index()] += sizes[class.index()];
            let (above, below) = targets.split_at_mut(class.index());
            for (target, own) in above[parent.index()].iter_mut().zip(&below[0]) {
                target.take_if(|target| Some(&*target) != own.as_ref());
            }
        }
        // Each class hands out the numbers of its interval, after its own, to its children.
        let (mut intervals, mut free, mut free_root) = (Vec::new(), Vec::new(), 0);
        for class in self.ids() {
            let next =
                self.parent(class).map_or(&mut free_root, |parent| &mut free[parent.index()]);
            let start = *next;
            *next += sizes[class.index()];
            intervals.push(start..*next);
            free.push(start + 1);
        }
        Hierarchy { intervals, targets }
    }

    fn open(&mut self, class: ClassId) -> Option<&mut Class<M>> {
        Some(&mut self.classes[class.index()]).filter(|class| !class.has_children)
    }
}

/// What is known once all the classes of a program are. Each query takes constant time.
#[derive(Clone, Debug)]
pub struct Hierarchy<M> {
    intervals: Vec<Range<u32>>,
    targets: Vec<Vec<Option<M>>>,
}

impl<M> Hierarchy<M> {
    /// The numbers of a class, which is first, and of all its descendants. To test an object at
    /// run time, keep the number in the method table and compare it with an interval.
    pub fn interval(&self, class: ClassId) -> Range<u32> {
        self.intervals[class.index()].clone()
    }

    /// Whether `class` is `ancestor` or descends from it.
    pub fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool {
        self.interval(ancestor).contains(&self.interval(class).start)
    }

    /// The method that a virtual call on a class must reach, if no descendant overrides it.
    pub fn only_target(&self, class: ClassId, slot: usize) -> Option<&M> {
        self.targets[class.index()].get(slot)?.as_ref()
    }
}
