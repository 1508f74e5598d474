/* A PBX made of libpri, for Tandem's tests. It is built by them and is no part
 * of Tandem. libpri speaks Q.921, so this program also plays the network's end
 * of the data link, over a wire that loses nothing.
 *
 * Input, a line each:
 *   rx HEX                                  a Q.931 message from the network
 *   call CHANNEL CALLED CALLING PLAN PRES   CALLED is "-" for overlap sending
 *   digits DIGITS | ring | answer | hangup CAUSE | restart CHANNEL
 * Output: "tx HEX", "event ..." and, for libpri's complaints, "error ...".
 */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

#include <libpri.h>

enum { FCS = 2, QUEUE = 64, SABME = 0x6f, UA = 0x63, RR = 0x01, POLL = 0x10 };

static struct frame {
	unsigned char octets[300];
	int length;
} queue[QUEUE];
static unsigned head, tail;
static unsigned char sent, received; /* V(S) and V(R), shifted as in a control field */

static struct pri *pbx;
static q931_call *call;
static int channel;

/* Queues a frame for libpri. The network's commands have the C/R bit set. */
static struct frame *to_pbx(int command, int control, int second, int length)
{
	struct frame *f = &queue[tail++ % QUEUE];
	*f = (struct frame){{command << 1, 1, control, second}, length};
	return f;
}

static int on_read(struct pri *pri, void *buffer, int size)
{
	struct frame *f = &queue[head++ % QUEUE];
	memcpy(buffer, f->octets, f->length + FCS);
	return f->length + FCS;
}

static int on_write(struct pri *pri, void *buffer, int size)
{
	unsigned char *f = buffer;
	int is_command = !(f[0] & 2);
	if (!(f[2] & 1)) {
		if (f[2] == received) {
			received += 2;
			printf("tx ");
			for (int i = 4; i < size - FCS; i++)
				printf("%02x", f[i]);
			printf("\n");
		}
		to_pbx(0, RR, received | (f[3] & 1), 4);
	} else if ((f[2] & ~POLL) == SABME) {
		sent = received = 0;
		to_pbx(0, UA | (f[2] & POLL), 0, 3);
	} else if (f[2] == RR && is_command && f[3] & 1) {
		to_pbx(0, RR, received | 1, 4);
	}
	return size;
}

static void on_error(struct pri *pri, char *text) { printf("error %s\n", text); }
static void on_message(struct pri *pri, char *text) {}

static void report(pri_event *e)
{
	switch (e ? e->e : 0) {
	case PRI_EVENT_DCHAN_UP:
		printf("event up\n");
		break;
	case PRI_EVENT_RESTART:
		printf("event restart %d\n", e->restart.channel < 0 ? -1 : e->restart.channel & 0xff);
		break;
	case PRI_EVENT_RESTART_ACK:
		printf("event restarted %d\n", e->restartack.channel & 0xff);
		break;
	case PRI_EVENT_RING:
		call = e->ring.call, channel = e->ring.channel;
		printf("event setup channel=%d called=%s calling=%s plan=%02x pres=%02x name=%s\n", channel & 0xff, e->ring.callednum,
		       e->ring.callingnum, e->ring.callingplan, e->ring.calling.number.presentation, e->ring.callingname);
		pri_proceeding(pbx, call, channel, 0);
		break;
	case PRI_EVENT_SETUP_ACK:
		printf("event more %d\n", e->setup_ack.channel & 0xff);
		break;
	case PRI_EVENT_PROCEEDING:
		printf("event proceeding %d\n", e->proceeding.channel & 0xff);
		break;
	case PRI_EVENT_PROGRESS:
		printf("event progress inband=%d\n", !!(e->proceeding.progressmask & PRI_PROG_INBAND_AVAILABLE));
		break;
	case PRI_EVENT_RINGING:
		printf("event ringing inband=%d\n", !!(e->ringing.progressmask & PRI_PROG_INBAND_AVAILABLE));
		break;
	case PRI_EVENT_ANSWER:
		printf("event answer\n");
		break;
	case PRI_EVENT_HANGUP_REQ:
		printf("event disconnect %d\n", e->hangup.cause);
		pri_hangup(pbx, e->hangup.call, e->hangup.cause);
		break;
	case PRI_EVENT_HANGUP:
		pri_hangup(pbx, e->hangup.call, e->hangup.cause);
		/* fall through */
	case PRI_EVENT_HANGUP_ACK:
		printf("event cleared\n");
		break;
	}
}

static void place(char *called, char *calling, int plan, int presentation)
{
	int overlap = !strcmp(called, "-");
	struct pri_sr *request = pri_sr_new();
	call = pri_new_call(pbx);
	pri_sr_set_channel(request, channel, 1, 0);
	pri_sr_set_bearer(request, PRI_TRANS_CAP_SPEECH, PRI_LAYER_1_ALAW);
	pri_sr_set_called(request, overlap ? "" : called, PRI_UNKNOWN, !overlap);
	pri_sr_set_caller(request, calling, NULL, plan, presentation);
	pri_setup(pbx, call, request);
	pri_sr_free(request);
}

static void obey(char *line)
{
	char first[600], second[64];
	unsigned plan, presentation;
	int n;
	if (sscanf(line, "rx %599s", first) == 1) {
		struct frame *f = to_pbx(1, sent, received, 4);
		sent += 2;
		for (char *p = first; *p && f->length < 290; p += 2)
			sscanf(p, "%2hhx", &f->octets[f->length++]);
	} else if (sscanf(line, "call %d %599s %63s %x %x", &channel, first, second, &plan, &presentation) == 5) {
		place(first, second, plan, presentation);
	} else if (sscanf(line, "digits %599s", first) == 1) {
		for (char *p = first; *p; p++)
			pri_information(pbx, call, *p);
	} else if (sscanf(line, "hangup %d", &n) == 1) {
		pri_hangup(pbx, call, n);
	} else if (sscanf(line, "restart %d", &n) == 1) {
		pri_reset(pbx, n);
	} else if (!strcmp(line, "ring\n")) {
		pri_acknowledge(pbx, call, channel, 0);
	} else if (!strcmp(line, "answer\n")) {
		pri_answer(pbx, call, channel, 0);
	} else {
		printf("error no such command: %s", line);
	}
}

int main(void)
{
	setvbuf(stdin, NULL, _IONBF, 0);
	setvbuf(stdout, NULL, _IOLBF, 0);
	pri_set_error(on_error);
	pri_set_message(on_message);
	pbx = pri_new_cb(0, PRI_CPE, PRI_SWITCH_EUROISDN_E1, on_read, on_write, NULL);
	pri_set_overlapdial(pbx, 1);
	pri_display_options_receive(pbx, PRI_DISPLAY_OPTION_NAME_INITIAL);
	for (char line[700];;) {
		while (head != tail)
			report(pri_check_event(pbx));
		if (!poll(&(struct pollfd){0, POLLIN}, 1, 50))
			report(pri_schedule_run(pbx));
		else if (fgets(line, sizeof line, stdin))
			obey(line);
		else
			return 0;
	}
}
