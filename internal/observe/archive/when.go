package archive

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

var (
	errTime = errors.New(`is not a time; write it as 2026-12-20, "2026-12-20 09:30", 09:30, yesterday or 2h`)

	span     = regexp.MustCompile(`^(\d{1,6}(?:\.\d+)?) ?([a-z]+) ?`)
	clock    = regexp.MustCompile(`(?:^| |(\d)t)(?:at )?(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([ap]m)?| ?([ap]m))(?: ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?))?(?: (?:utc|gmt))?( \d{4})?$`)
	slashed  = regexp.MustCompile(`^(\d\d?)[/.-](\d\d?)[/.-](\d{4})$`)
	ordinal  = regexp.MustCompile(`(\d)(?:st|nd|rd|th)\b`)
	capitalM = regexp.MustCompile(`^-?\d+ ?M(?: ago)?$`)
	epoch    = regexp.MustCompile(`^@?(\d{10})$`)

	units = map[string]time.Duration{
		"s": time.Second, "sec": time.Second, "second": time.Second, "m": time.Minute, "min": time.Minute, "minute": time.Minute,
		"h": time.Hour, "hr": time.Hour, "hour": time.Hour, "d": day, "day": day, "w": 7 * day, "week": 7 * day,
	}
	dates = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "20060102t150405z", "2006-01",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2 2006", "January 2 2006", "Jan 2006", "January 2006",
		"Mon 2 Jan 2006", "Mon Jan 2 2006", "Mon 2006-01-02", "Monday 2 January 2006",
	}
	datesThisYear = []string{"2 Jan", "2 January", "Jan 2", "January 2"}
)

// parseTime reads a moment, or how long ago one was. It is in UTC unless it says otherwise.
func parseTime(s string, now time.Time) (time.Time, error) {
	if now = now.UTC(); capitalM.MatchString(s) {
		return now, errors.New("could be minutes or months; write it as 30min or 30d")
	}
	s = strings.Join(strings.Fields(strings.ToLower(strings.ReplaceAll(s, ", ", " "))), " ")
	if s == "now" {
		return now, nil
	}
	if ago, ok := parseSpan(s); ok {
		return now.Add(-ago), nil
	}
	if m := epoch.FindStringSubmatch(s); m != nil {
		return time.Unix(int64(number(m[1])), 0).UTC(), nil
	}
	m := clock.FindStringSubmatch(s)
	if m == nil {
		return parseDay(s, now)
	}
	date, err := parseDay(strings.TrimSuffix(s, m[0])+m[1]+m[9], now)
	hour, minute, second := number(m[2]), number(m[3]), number(m[4])
	if half := m[6] + m[7]; half != "" {
		if hour > 12 {
			return date, errTime
		}
		if hour %= 12; half == "pm" {
			hour += 12
		}
	}
	since := time.Duration(3600*hour+60*minute+second)*time.Second + time.Duration(number((m[5] + "000000000")[:9]))
	if since > day || minute > 59 || second > 59 {
		return date, errTime
	}
	if zone := strings.ReplaceAll(strings.TrimLeft(m[8], "zutcgm"), ":", ""); zone != "" {
		ahead := time.Duration(60*number(zone[1:3])+number(zone[3:])) * time.Minute
		if ahead > 14*time.Hour || number(zone[3:]) > 59 {
			return date, errTime
		}
		if zone[0] == '-' {
			ahead = -ahead
		}
		since -= ahead
	}
	return date.Add(since), err
}

// parseSpan reads such as "1h30m", "-2d", "3 days ago" and "last hour".
func parseSpan(s string) (total time.Duration, ok bool) {
	const longest = 100 * 365 * day
	s = strings.TrimSuffix(strings.TrimPrefix(s, "-"), " ago")
	if s == "last hour" || s == "an hour" {
		return time.Hour, true
	}
	for s = strings.TrimPrefix(s, "last "); s != ""; ok = true {
		m := span.FindStringSubmatch(s)
		if m == nil {
			return 0, false
		}
		if len(m[2]) > 2 {
			m[2] = strings.TrimSuffix(m[2], "s")
		}
		n, _ := strconv.ParseFloat(m[1], 64)
		if n *= float64(units[m[2]]); units[m[2]] == 0 || float64(total)+n > float64(longest) {
			return 0, false
		}
		total, s = total+time.Duration(n), s[len(m[0]):]
	}
	return total, ok
}

// parseDay returns the first moment of a day. With no year or no date, it is the last that has begun.
func parseDay(s string, now time.Time) (time.Time, error) {
	today := now.Truncate(day)
	s = ordinal.ReplaceAllString(s, "$1")
	switch s {
	case "", "today", "midnight":
		return today, nil
	case "yesterday":
		return today.Add(-day), nil
	case "this month":
		return today.AddDate(0, 0, 1-today.Day()), nil
	case "last month":
		return today.AddDate(0, -1, 1-today.Day()), nil
	case "tomorrow":
		return today.Add(day), nil
	}
	for back := range 8 {
		t := today.AddDate(0, 0, -back)
		if name := strings.ToLower(t.Weekday().String()); s == name || s == name[:3] || s == "last "+name && back > 0 {
			return t, nil
		}
	}
	if m := slashed.FindStringSubmatch(s); m != nil {
		switch a, b := number(m[1]), number(m[2]); {
		case a > 12 || a == b:
			s = m[3] + "-" + m[2] + "-" + m[1]
		case b > 12:
			s = m[3] + "-" + m[1] + "-" + m[2]
		default:
			return today, errors.New("could have the day or the month first; write it as 2026-12-20")
		}
	}
	for _, layout := range dates {
		if t, err := time.Parse(layout, s); err == nil {
			return t, nil
		}
	}
	for _, layout := range datesThisYear {
		for _, year := range []int{now.Year(), now.Year() - 1} {
			if t, err := time.Parse(layout+" 2006", s+" "+strconv.Itoa(year)); err == nil && !t.After(today.Add(day)) {
				return t, nil
			}
		}
	}
	return today, errTime
}

// number reads digits that a pattern has matched, or gives zero if there are none.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
