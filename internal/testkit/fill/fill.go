// Package fill makes values in which no field is zero, and neighbours differ.
package fill

import (
	"fmt"
	"net/netip"
	"reflect"
	"time"
)

// Of fills every exported field, however deep. It always gives the same for one type.
func Of[T any]() *T {
	v, n := new(T), 0
	fill(reflect.ValueOf(v).Elem(), &n)
	return v
}

func fill(v reflect.Value, n *int) {
	*n++
	small := 1 + *n%100
	address := netip.AddrFrom4([4]byte{192, 0, 2, byte(small)})
	for _, special := range []reflect.Value{
		reflect.ValueOf(address), reflect.ValueOf(netip.AddrPortFrom(address, uint16(*n))), reflect.ValueOf(time.Unix(int64(*n), 0)),
	} {
		if v.Type() == special.Type() {
			v.Set(special)
			return
		}
	}
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(true)
	case reflect.String:
		v.SetString(fmt.Sprint("text ", *n))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), n)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), n)
		}
	case reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(key, n)
		fill(value, n)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				fill(v.Field(i), n)
			}
		}
	default:
		v.Set(reflect.ValueOf(small).Convert(v.Type()))
	}
}
