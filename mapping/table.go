package mapping

// The words in which the table is written.
const (
	yes, no = true, false

	available     classSet = 1 << Available
	restricted    classSet = 1 << Restricted
	unavailable   classSet = 1 << Unavailable
	notRestricted          = ^restricted
	whatever               = ^classSet(0)

	catA, catB, catC = CategoryA, CategoryB, CategoryC
	note5, sound     = true, false
)

func pass(c Class) treatment   { return treatment{Passed, c} }
func inject(c Class) treatment { return treatment{Injected, c} }

var discard = treatment{}

// table is Table 6.5.1.2A. A row gives the Network Number received, the
// Presentation Number received, and whether they are reliable. An option gives
// its category, what becomes of each number, and the SIP and ISUP forms.
var table = [...]row{
	{condition{no, notRestricted}, condition{no, notRestricted}, either, []option{ // 1
		{catA, inject(Unavailable), Dropped, s1, i3, sound},
		{catB, inject(Available), Dropped, s4, i1, sound},
		{catC, discard, Dropped, s8, notPopulated, sound},
	}},
	{condition{no, notRestricted}, condition{no, restricted}, either, []option{ // 2
		{catA, inject(Restricted), ClassOnly, s7, i2, sound},
	}},
	{condition{no, notRestricted}, condition{yes, available}, reliable, []option{ // 3
		{catA, inject(Unavailable), Passed, s2, i6, sound},
		{catB, inject(Available), Passed, s3, i4, sound},
		{catC, discard, Dropped, s8, notPopulated, sound},
	}},
	{condition{no, notRestricted}, condition{yes, available}, unreliable, []option{ // 4
		{catA, inject(Unavailable), Dropped, s1, i3, sound},
		{catB, inject(Available), Dropped, s4, i1, sound},
		{catC, discard, Dropped, s8, notPopulated, sound},
	}},
	{condition{no, notRestricted}, condition{yes, restricted}, reliable, []option{ // 5
		{catA, inject(Restricted), Passed, s6, i9, sound},
	}},
	{condition{no, notRestricted}, condition{yes, restricted}, unreliable, []option{ // 6
		{catA, inject(Restricted), Dropped, s7, i2, sound},
	}},

	{condition{no, restricted}, condition{no, whatever}, either, []option{ // 7
		{catA, inject(Restricted), Dropped, s7, i2, sound},
	}},
	{condition{no, restricted}, condition{yes, available}, reliable, []option{ // 8
		{catA, inject(Restricted), Passed, s2, i5, sound},
	}},
	{condition{no, restricted}, condition{yes, available}, unreliable, []option{ // 9
		{catA, inject(Restricted), Dropped, s7, i2, sound},
	}},
	{condition{no, restricted}, condition{yes, restricted}, reliable, []option{ // 10
		{catA, inject(Restricted), Passed, s6, i9, sound},
	}},
	{condition{no, restricted}, condition{yes, restricted}, unreliable, []option{ // 11
		{catA, inject(Restricted), Dropped, s7, i2, sound},
	}},

	{condition{yes, available}, condition{no, notRestricted}, reliable, []option{ // 12
		{catA, pass(Available), Dropped, s4, i1, sound},
	}},
	{condition{yes, available}, condition{no, notRestricted}, unreliable, []option{ // 13
		{catA, inject(Unavailable), Dropped, s1, i3, sound},
		{catB, inject(Available), Dropped, s4, i1, sound},
		{catC, discard, Dropped, s8, notPopulated, sound},
		{catC, pass(Available), Dropped, s4, i1, sound},
	}},
	{condition{yes, available}, condition{no, restricted}, reliable, []option{ // 14
		{catA, pass(Restricted), ClassOnly, s7, i2, sound},
		{catB, pass(Available), ClassOnly, s10, i1, sound},
	}},
	{condition{yes, available}, condition{no, restricted}, unreliable, []option{ // 15
		{catA, inject(Restricted), ClassOnly, s7, i2, sound},
	}},
	{condition{yes, available}, condition{yes, available}, reliable, []option{ // 16
		{catA, pass(Available), Passed, s3, i4, sound},
	}},
	{condition{yes, available}, condition{yes, available}, unreliable, []option{ // 17
		{catA, inject(Unavailable), Dropped, s1, i3, sound},
		{catB, inject(Available), Dropped, s4, i1, sound},
		{catC, discard, Dropped, s8, notPopulated, sound},
		{catC, pass(Available), Dropped, s4, i1, sound},
	}},
	{condition{yes, available}, condition{yes, restricted}, reliable, []option{ // 18
		{catA, pass(Restricted), Passed, s6, i9, sound},
		{catB, pass(Available), Passed, s11, i8, sound},
	}},
	{condition{yes, available}, condition{yes, restricted}, unreliable, []option{ // 19
		{catA, inject(Restricted), Dropped, s7, i2, sound},
		{catC, pass(Available), Dropped, s4, i1, sound},
	}},

	{condition{yes, restricted}, condition{no, whatever}, reliable, []option{ // 20
		{catA, pass(Restricted), Dropped, s7, i2, sound},
	}},
	{condition{yes, restricted}, condition{no, whatever}, unreliable, []option{ // 21
		{catA, inject(Restricted), Dropped, s7, i2, sound},
		{catC, pass(Restricted), Dropped, s7, i2, sound},
	}},
	{condition{yes, restricted}, condition{yes, available}, reliable, []option{ // 22
		{catA, pass(Restricted), Passed, s2, i5, sound},
	}},
	{condition{yes, restricted}, condition{yes, available}, unreliable, []option{ // 23
		{catA, inject(Restricted), Dropped, s7, i2, sound},
		{catC, pass(Restricted), Passed, s2, i5, sound},
	}},
	{condition{yes, restricted}, condition{yes, restricted}, reliable, []option{ // 24
		{catA, pass(Restricted), Passed, s6, i9, sound},
	}},
	{condition{yes, restricted}, condition{yes, restricted}, unreliable, []option{ // 25
		{catA, inject(Restricted), ClassOnly, s7, i2, sound},
		{catC, pass(Restricted), Passed, s6, i9, sound},
	}},

	{condition{yes, unavailable}, condition{no, notRestricted}, reliable, []option{ // 26
		{catA, pass(Unavailable), Dropped, s1, i3, sound},
		{catB, inject(Available), Dropped, s4, i1, sound},
		{catC, discard, Dropped, s8, notPopulated, sound},
	}},
	{condition{yes, unavailable}, condition{no, notRestricted}, unreliable, []option{ // 27
		{catA, inject(Unavailable), Dropped, s1, i3, sound},
		{catB, inject(Available), Dropped, s4, i1, sound},
		{catC, pass(Unavailable), Dropped, s1, i3, sound},
		{catC, discard, Dropped, s8, notPopulated, sound},
	}},
	{condition{yes, unavailable}, condition{no, restricted}, reliable, []option{ // 28
		{catA, pass(Restricted), ClassOnly, s7, i2, sound},
		{catB, pass(Restricted), ClassOnly, s7, i2, sound},
		{catC, discard, ClassOnly, s12, notPopulated, note5},
	}},
	{condition{yes, unavailable}, condition{no, restricted}, unreliable, []option{ // 29
		{catA, inject(Restricted), ClassOnly, s7, i2, sound},
		{catC, pass(Unavailable), ClassOnly, s7, i3, note5},
		{catC, discard, Dropped, s8, notPopulated, note5},
	}},
	{condition{yes, unavailable}, condition{yes, available}, reliable, []option{ // 30
		{catA, pass(Unavailable), Passed, s2, i6, sound},
		{catB, inject(Available), Passed, s3, i4, sound},
		{catC, discard, Passed, s9, notPopulated, sound},
	}},
	{condition{yes, unavailable}, condition{yes, available}, unreliable, []option{ // 31
		{catA, inject(Unavailable), Dropped, s1, i3, sound},
		{catB, inject(Available), Dropped, s4, i1, sound},
		{catC, discard, Dropped, s8, notPopulated, sound},
	}},
	{condition{yes, unavailable}, condition{yes, restricted}, reliable, []option{ // 32
		{catA, pass(Restricted), Passed, s6, i9, sound},
		{catB, pass(Unavailable), Passed, s14, i7, sound},
	}},
	{condition{yes, unavailable}, condition{yes, restricted}, unreliable, []option{ // 33
		{catA, inject(Restricted), Dropped, s7, i2, sound},
		{catC, pass(Unavailable), Passed, s14, i7, sound},
		// The printed row names only the classification, but s15 sends the number too.
		{catC, discard, Passed, s15, notPopulated, note5},
	}},
}
