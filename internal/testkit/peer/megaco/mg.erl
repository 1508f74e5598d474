%% A small trunking gateway on Erlang's megaco stack, which does its decoding, encoding,
%% versions, repeats, pending replies and acknowledgements. It has terminations tdm/0/0 to
%% tdm/0/31. Each circuit is as if looped: RTP that may come in and go out is sent back.
%%
%% It takes orders on standard input (see order/2), and prints each change of state.
-module(mg).
-export([main/1, send_message/2, handle_connect/2, handle_disconnect/3, handle_syntax_error/3,
         handle_message_error/3, handle_trans_request/3, handle_trans_long_request/3, handle_trans_reply/4,
         handle_trans_ack/4, handle_unexpected_trans/3, handle_trans_request_abort/4, handle_segment_reply/5]).

-define(HOST, {127,0,0,1}).
-define(CHOOSE, 16#FFFFFFFE).
-define(ALL, 16#FFFFFFFF).

%% Version is the one that it has agreed with the controller already.
main([Transport, Port, Controller, Version, Form]) ->
    register(mg, self()),
    ok = megaco:start(),
    Mid = mid(Port),
    Encoder = list_to_atom("megaco_" ++ Form ++ "_text_encoder"),
    ok = megaco:start_user(Mid, [{user_mod, ?MODULE}, {send_mod, ?MODULE}, {encoding_mod, Encoder}, {encoding_config, []},
                                 {protocol_version, list_to_integer(Version)}, {strict_version, true}]),
    Receiver = megaco:user_info(Mid, receive_handle),
    Link = {Transport, open(Transport, list_to_integer(Port)), list_to_integer(Controller)},
    {ok, Conn} = megaco:connect(Receiver, mid(Controller), Link, self()),
    spawn_link(fun read_orders/0),
    say("ready", []),
    loop(#{receiver => Receiver, link => Link, conn => Conn, slow => false, refuse => none, next => 1, terms => circuits()}).

circuits() -> maps:from_list([{"tdm/0/" ++ integer_to_list(N), idle(true)} || N <- lists:seq(0, 31)]).

mid(Port) -> {ip4Address, {'IP4Address', tuple_to_list(?HOST), list_to_integer(Port)}}.

idle(Up) -> #{context => 0, up => Up, mode => inactive, ec => "", signals => [], events => [], request => 0}.

say(Format, Args) -> io:format(Format ++ "~n", Args).

read_orders() ->
    case io:get_line("") of
        eof -> halt();
        Line -> mg ! {order, string:lexemes(string:trim(Line), " ")}, read_orders()
    end.

%% The transports.

open("udp", Port) ->
    {ok, Socket} = gen_udp:open(Port, [binary, {ip, ?HOST}, {recbuf, 1 bsl 20}]),
    Socket;
open("sctp", Port) ->
    {ok, Socket} = gen_sctp:open(Port, [binary, {ip, ?HOST}, {active, true}, {sctp_nodelay, true}, {recbuf, 1 bsl 17}]),
    ok = gen_sctp:listen(Socket, true),
    Socket.

send_message({"udp", Socket, Port}, Message) -> gen_udp:send(Socket, ?HOST, Port, Message);
send_message({"sctp", Socket, Port}, Message) ->
    case persistent_term:get(association, none) of
        none -> gen_sctp:connect_init(Socket, ?HOST, Port, []);
        Association -> gen_sctp:send(Socket, Association, 0, Message)
    end,
    ok.

loop(S = #{link := {_, Control, _}}) ->
    loop(receive
        {udp, Control, _, _, Message} -> arrived(Message, S);
        {sctp, _, _, _, {[Info], Message}} when is_binary(Message) ->
            say("payload protocol ~b", [element(5, Info)]),
            arrived(Message, S);
        {sctp, _, _, _, {_, {sctp_assoc_change, State, _, _, _, Association}}} ->
            persistent_term:put(association, if State == comm_up; State == restart -> Association; true -> none end),
            S;
        {sctp, _, _, _, _} -> S;
        {udp, Socket, _, _, Packet} -> rtp(Socket, Packet, S);
        {order, Words} -> order(Words, S);
        {slow, From} -> From ! {slow, maps:get(slow, S)}, S;
        {request, From, Actions} ->
            {Reply, Next} = actions(Actions, S),
            From ! {reply, Reply},
            [say("state ~s ~s", [Name, Now]) || Name = "tdm" ++ _ <- maps:keys(maps:get(terms, S)),
                                                Now <- [describe(Name, Next)], Now /= describe(Name, S)],
            Next;
        _ -> S
    end).

arrived(Message, S = #{receiver := Receiver, link := Link}) ->
    case megaco_pretty_text_encoder:decode_message([], dynamic, Message) of
        {ok, {_, _, {_, Version, _, Body}}} -> [say("decoded ~b ~s", [Version, Kind]) || Kind <- lists:usort(kinds(Body))];
        Error -> say("UNREADABLE ~s ~P", [Message, Error, 12])
    end,
    megaco:receive_message(Receiver, self(), Link, Message),
    S.

%% kinds lists the tag of every tuple in a term.
kinds(T) when is_tuple(T), is_atom(element(1, T)) -> [element(1, T) | kinds(tuple_to_list(T))];
kinds(T) when is_list(T) -> lists:flatmap(fun kinds/1, T);
kinds(_) -> [].

%% all finds the tuples with a tag. Records grow from one version to the next, so fields go by position.
all(Tag, T) when is_tuple(T), element(1, T) == Tag -> [T];
all(Tag, T) when is_tuple(T) -> all(Tag, tuple_to_list(T));
all(Tag, T) when is_list(T) -> lists:flatmap(fun(Inner) -> all(Tag, Inner) end, T);
all(_, _) -> [].

%% The stack is given terms of the version in use, which its own decoder makes from text.
terms(Version, Kind, Text) ->
    Message = iolist_to_binary(io_lib:format("!/~b mg ~s=1{~s}", [Version, Kind, Text])),
    {ok, Decoded} = megaco_compact_text_encoder:decode_message([], Version, Message),
    all('ActionReply', Decoded) ++ all('ActionRequest', Decoded).

%% The orders.

order(["service", Name, Method | Rest], S = #{terms := Terms}) ->
    Up = not lists:member(Method, ["Forced", "Graceful"]),
    request("C=-{SC=~s{SV{MT=~s,~s}}}", [Name, Method, lists:join(",", Rest)], S),
    S#{terms := maps:map(fun(N, T) when N == Name; Name == "ROOT" -> T#{up := Up}; (_, T) -> T end, Terms)};
order(["observe", Name, Event], S = #{terms := Terms}) ->
    #{context := Context, request := Request} = maps:get(Name, Terms),
    request("C=~s{N=~s{OE=~b{~s}}}", [context(Context), Name, Request, Event], S),
    S;
%% This is quicker than a new process, where SCTP needs an emulator.
order(["reset"], S = #{link := {"sctp", Socket, _}}) ->
    ok = gen_sctp:abort(Socket, {sctp_assoc_change, comm_up, 0, 0, 0, persistent_term:get(association)}),
    persistent_term:put(association, none),
    say("reset", []),
    S#{terms := circuits(), slow := false};
order(["raw" | Words], S = #{link := Link}) -> send_message(Link, lists:join(" ", Words)), S;
order(["refuse", Media], S) -> say("refusing ~s", [Media]), S#{refuse := Media};
order(["slow"], S) -> say("slow", []), S#{slow := true}.

request(Format, Args, #{conn := Conn}) ->
    spawn_link(fun() ->
        Actions = terms(megaco:conn_info(Conn, protocol_version), "T", io_lib:format(Format, Args)),
        {_, {ok, Reply}} = megaco:call(Conn, Actions, [{request_timer, {megaco_incr_timer, 200, 1, 0, 300}}]),
        [begin megaco:update_conn_info(Conn, protocol_version, V), say("registered in version ~b", [V]) end
         || Result <- all('ServiceChangeResParm', Reply), is_integer(V = element(4, Result))],
        say("answered ~w", [[element(2, E) || E <- all('ErrorDescriptor', Reply)]])
    end).

%% The stack's callbacks.

handle_trans_request(Conn, Version, Actions) ->
    mg ! {slow, self()},
    receive
        {slow, true} -> {pending, Actions};
        {slow, false} -> {discard_ack, carry_out(Conn, Version, Actions)}
    end.

handle_trans_long_request(Conn, Version, Actions) ->
    timer:sleep(300),
    {{handle_ack, slow}, carry_out(Conn, Version, Actions)}.

carry_out(_, Version, Actions) ->
    mg ! {request, self(), Actions},
    receive {reply, Text} -> terms(Version, "P", Text) end.

handle_trans_ack(_, _, Status, _) -> say("acknowledged ~w", [Status]).
handle_syntax_error(_, _, Error) -> say("refused with ~b", [element(2, Error)]), reply.
handle_message_error(_, _, Error) -> say("message error ~b", [element(2, Error)]).
handle_unexpected_trans(_, _, T) -> say("unexpected ~w", [[element(2, E) || E <- all('ErrorDescriptor', T)]]).
handle_connect(_, _) -> ok.
handle_disconnect(_, _, _) -> ok.
handle_trans_reply(_, _, _, _) -> ok.
handle_trans_request_abort(_, _, _, _) -> ok.
handle_segment_reply(_, _, _, _, _) -> ok.

%% The connection model. Tandem puts one action in a transaction.

context(0) -> "-";
context(?CHOOSE) -> "$";
context(?ALL) -> "*";
context(N) -> integer_to_list(N).

members(Context, #{terms := Terms}) -> [Name || {Name, #{context := C}} <- lists:sort(maps:to_list(Terms)), C == Context].

actions([Action], S) ->
    Context = element(2, Action),
    case Context > 0 andalso Context < ?CHOOSE andalso members(Context, S) == [] of
        true -> {["C=", context(Context), "{ER=411{}}"], S};
        false -> commands([element(2, C) || C <- all('CommandRequest', Action)], Context, [], S)
    end.

commands([], Context, Done, S) -> {["C=", context(Context), "{", lists:join(",", lists:reverse(Done)), "}"], S};
commands([{Verb, Request} | Rest], Context, Done, S) ->
    Name = lists:flatten(lists:join("/", element(3, hd(all(megaco_term_id, Request))))),
    case command(Verb, Name, Request, Context, maps:get(Name, maps:get(terms, S), none), S) of
        {error, Code} -> commands([], Context, [io_lib:format("ER=~b{}", [Code]) | Done], S);
        {Reply, In, Next} -> commands(Rest, In, [Reply | Done], Next)
    end.

command(addReq, "$", Request, Context, _, S = #{next := N}) ->
    {ok, Socket} = gen_udp:open(0, [binary, {ip, ?HOST}]),
    New = (idle(true))#{context := Context, socket => Socket, local => [], remote => [], sent => 0, received => 0},
    change("A=", "rtp/" ++ integer_to_list(N), Request, New, S#{next := N + 1});
command(subtractReq, "*", Request, Context, _, S = #{terms := Terms}) ->
    lists:foldl(fun(Name, {Replies, _, Before}) ->
        {Reply, _, After} = command(subtractReq, Name, Request, Context, maps:get(Name, Terms), Before),
        {[Replies, [$, || Replies /= []], Reply], Context, After}
    end, {[], Context, S}, members(Context, S));
command(_, _, _, _, none, _) -> {error, 430};
command(addReq, _, _, _, #{context := In}, _) when In /= 0 -> {error, 433};
command(addReq, _, _, _, #{up := false}, _) -> {error, 503};
command(addReq, Name, Request, ?CHOOSE, T, S = #{next := N}) -> change("A=", Name, Request, T#{context := N}, S#{next := N + 1});
command(auditValueRequest, _, _, ?ALL, #{context := 0}, _) -> {error, 431};
command(auditValueRequest, Name, _, ?ALL, #{context := In}, S) -> {["AV=", Name], In, S};
command(_, _, _, Context, #{context := In}, _) when In /= Context -> {error, 435};
command(auditValueRequest, Name, Request, Context, #{up := Up}, S) ->
    State = [["{M{TS{SI=", if Up -> "IV"; true -> "OS" end, "}}}"] || A <- all('AuditDescriptor', Request), element(2, A) == [mediaToken]],
    {["AV=", Name, State], Context, S};
command(modReq, Name, Request, _, T, S) -> change("MF=", Name, Request, T, S);
command(subtractReq, Name, _, Context, #{socket := Socket, sent := Sent, received := Received}, S = #{terms := Terms}) ->
    gen_udp:close(Socket),
    {io_lib:format("S=~s{SA{rtp/ps=~b,rtp/pr=~b,rtp/pl=0,rtp/jit=80}}", [Name, Sent, Received]), Context, S#{terms := maps:remove(Name, Terms)}};
command(subtractReq, Name, _, Context, #{up := Up}, S) -> {["S=", Name], Context, store(Name, idle(Up), S)}.

store(Name, T, S = #{terms := Terms}) -> S#{terms := Terms#{Name => T}}.

change(Verb, Name, Request, Before, S = #{refuse := Refused}) ->
    T = lists:foldl(fun descriptor/2, Before, lists:flatmap(fun(Tag) -> all(Tag, Request) end,
        ['LocalControlDescriptor', 'StreamParms', signalsDescriptor, 'EventsDescriptor'])),
    case T of
        #{local := Local, socket := Socket} ->
            {ok, Port} = inet:port(Socket),
            Lines = [[Key, "=", string:replace(Value, "$", if Key == "c" -> inet:ntoa(?HOST); true -> integer_to_list(Port) end), "\n"]
                     || {Key, Value} <- Local],
            Own = [["a=T38FaxVersion:0\na=T38FaxRateManagement:transferredTCF\na=T38FaxMaxDatagram:316\n"]
                   || {"m", "image $" ++ _} <- Local],
            case hd(field("m", Local)) of
                Refused -> {error, 515};
                _ -> {[Verb, Name, "{M{ST=1{L{\n", Lines, Own, "}}}}"], maps:get(context, T), store(Name, T, S)}
            end;
        _ -> {[Verb, Name], maps:get(context, T), store(Name, T, S)}
    end.

descriptor(D, T) when element(1, D) == 'LocalControlDescriptor' ->
    T#{mode := element(2, D), ec := [Value || P <- element(5, D), element(2, P) == "tdmc/ec", Value <- element(3, P)]};
descriptor(D, T) when element(1, D) == 'StreamParms' ->
    Lines = fun(Side) -> [{element(2, P), hd(element(3, P))} || P <- all('PropertyParm', Side)] end,
    maps:merge(T, maps:from_list([{Key, Lines(element(At, D))} || {Key, At} <- [{local, 3}, {remote, 4}], element(At, D) /= asn1_NOVALUE]));
descriptor({signalsDescriptor, Signals}, T) -> T#{signals := [element(2, Signal) || Signal <- all('Signal', Signals)]};
descriptor({'EventsDescriptor', Request, Events}, T) -> T#{request := Request, events := [element(2, E) || E <- Events]}.

field(Key, Lines) -> string:lexemes(proplists:get_value(Key, Lines, ""), " ").

%% describe gives a circuit's signals and events, and its stream's mode and formats.
describe(Name, S = #{terms := Terms}) ->
    #{context := Context, ec := Echo, signals := Signals, events := Events} = maps:get(Name, Terms),
    Streams = [[atom_to_list(Mode) | lists:nthtail(3, field("m", Local))] ++ [Params || {"a", "fmtp:" ++ Params} <- Remote]
               || Context /= 0, Member <- members(Context, S), #{mode := Mode, local := Local, remote := Remote} <- [maps:get(Member, Terms)]],
    Words = [if Context == 0 -> "idle"; true -> "busy" end] ++ [["ec=", E] || E <- Echo] ++ lists:append(Streams) ++ Signals ++ Events,
    lists:flatten(lists:join(" ", Words)).

rtp(Socket, Packet, S = #{terms := Terms}) ->
    case [{Name, T} || {Name, T = #{socket := Own}} <- maps:to_list(Terms), Own == Socket] of
        [{Name, T = #{mode := sendRecv, remote := Remote, sent := Sent, received := Received}}] ->
            [_, Port | _] = field("m", Remote),
            gen_udp:send(Socket, ?HOST, list_to_integer(Port), Packet),
            store(Name, T#{sent := Sent + 1, received := Received + 1}, S);
        _ -> S
    end.
