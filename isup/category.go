package isup

// A Category is the calling party's category (Q.763 3.11).
type Category uint8

// The categories.
const (
	CategoryUnknown         Category = 0x00
	CategoryOperatorFrench  Category = 0x01
	CategoryOperatorEnglish Category = 0x02
	CategoryOperatorGerman  Category = 0x03
	CategoryOperatorRussian Category = 0x04
	CategoryOperatorSpanish Category = 0x05
	CategoryOrdinary        Category = 0x0A
	CategoryPriority        Category = 0x0B
	CategoryData            Category = 0x0C
	CategoryTest            Category = 0x0D
	CategoryPayphone        Category = 0x0F
)
