package sipmap

import "tandem/internal/core/saved"

// Save notes what the call's later messages depend on.
func (c *Call) Save(d *saved.Dialog) { d.Encapsulated, d.UserData = c.encapsulated, c.userData }

// Resume is the inverse of Save.
func (c *Call) Resume(d *saved.Dialog) { c.encapsulated, c.userData = d.Encapsulated, d.UserData }
