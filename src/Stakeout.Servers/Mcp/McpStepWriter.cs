using System.Diagnostics;
using Stakeout.Diagnostics;
using Stakeout.Json;
using Stakeout.Mcp;
using Stakeout.Playback.Mcp;
using Stakeout.Recording;
using Stakeout.Telemetry;

namespace Stakeout.Servers.Mcp;

/// <summary>Pairs the messages that pass the recorder, and makes each exchange a step of the run and an entry of the cassette. For one thread.</summary>
internal sealed class McpStepWriter(LiveRun? run, McpCassette? cassette, string network)
{
    private const int MaxOpenRequests = 10_000;

    private readonly long _start = Stopwatch.GetTimestamp();
    private readonly OrderedDictionary<(object Session, bool IsFromServer, string Id), Entry> _open = [];
    private Entry? _lastOfClient;
    private string? _server,
        _protocolVersion;

    public long Requests { get; private set; }

    /// <param name="message">What passed.</param>
    /// <param name="isFromServer">Who sent it.</param>
    /// <param name="at">When, as a timestamp.</param>
    /// <param name="session">That within which ids are unique. A string is the server's own id for it.</param>
    /// <param name="during">The id of the request on whose HTTP response it came, if any.</param>
    /// <param name="httpStatus">The HTTP error that it came with, if any.</param>
    public void Add(
        RpcMessage message,
        bool isFromServer,
        long at,
        object session,
        string? during = null,
        int? httpStatus = null
    )
    {
        if (message.IsResponse)
        {
            // A server that refuses a whole HTTP request answers without an id.
            var id = message.Id ?? during ?? "";
            var failure =
                message.Error.HasValue() ? new(RecordStatus.Failed, message.Error.Get("code"u8).AsJson(), message.FailureText)
                : message.IsFailure ? ToolCalls.ToolError(message.FailureText)
                : null;
            End(
                KeyOf(session, !isFromServer, id, mayBeElsewhere: !isFromServer),
                at,
                failure,
                message.Id is null && during is not null ? message.With("id", id) : message,
                httpStatus
            );
            return;
        }

        End(
            KeyOf(session, isFromServer, message.CancelledId ?? "", mayBeElsewhere: message.CancelledId is not null),
            at,
            Failure.Cancelled
        );
        var cause = isFromServer ? CauseOf(message, session, during) : null;
        var exchange = new McpExchange(isFromServer, message, Stopwatch.GetElapsedTime(_start, at).TotalMilliseconds)
        {
            Cause = cause?.Index,
        };
        var entry = new Entry(
            message,
            at,
            cassette?.Add(exchange),
            StartStep(message, isFromServer, at, session, cause?.Step is { Outcome: null } open ? open : null)
        );
        _lastOfClient = isFromServer ? _lastOfClient : entry;
        if (!message.IsRequest)
        {
            EndStep(entry, at, null, null);
            return;
        }

        Requests++;
        End(
            _open.Count >= MaxOpenRequests ? _open.GetAt(0).Key : (session, isFromServer, message.Id!),
            at,
            new(RecordStatus.Cancelled, Message: "No response was seen.")
        );
        _open[(session, isFromServer, message.Id!)] = entry;
    }

    /// <summary>A request of the client's that will get no response.</summary>
    public void Fail(object session, string id, long at, Failure failure) => End((session, false, id), at, failure);

    public void EndAll(long at, Failure failure) => _open.Keys.ToList().ForEach(key => End(key, at, failure));

    /// <summary>Over HTTP without sessions, a client's answer or cancellation comes in another request than what it refers to.</summary>
    private (object, bool, string) KeyOf(object session, bool isFromServer, string id, bool mayBeElsewhere) =>
        mayBeElsewhere
        && session is not string
        && !_open.ContainsKey((session, isFromServer, id))
        && _open.Keys.Where(key => key.Session is not string && key.IsFromServer == isFromServer && key.Id == id).ToList()
            is [var only]
            ? only
            : (session, isFromServer, id);

    /// <summary>On stdio only a progress token says what a server's message belongs to; else it is taken to be the latest open request.</summary>
    private Entry? CauseOf(RpcMessage message, object session, string? during)
    {
        var open = _open
            .Where(pair => pair.Key.Session.Equals(session) && !pair.Key.IsFromServer)
            .Select(pair => pair.Value)
            .Reverse()
            .ToList();
        return open.Find(entry => entry.Message.Id == during)
            ?? open.Find(entry => message.Method == McpMethods.Progress && entry.Message.ProgressToken == message.ProgressToken)
            ?? open.Find(entry => entry.Message.Method is not (McpMethods.Listen or McpMethods.Discover))
            ?? _lastOfClient;
    }

    private void End((object, bool, string) key, long at, Failure? failure, RpcMessage? response = null, int? httpStatus = null)
    {
        if (!_open.Remove(key, out var entry))
        {
            return;
        }

        if (response is not null)
        {
            _server ??= McpRecording.ServerInfo(response).Get("name"u8).AsName();
            _protocolVersion ??=
                entry.Message.Method == McpMethods.Initialize ? response.Result.Get("protocolVersion"u8).AsName() : null;
            cassette?.Answer(entry.Index, response, Stopwatch.GetElapsedTime(entry.At, at).TotalMilliseconds, httpStatus);
        }

        EndStep(entry, at, failure, response);
    }

    private LiveStep? StartStep(RpcMessage message, bool isFromServer, long at, object session, LiveOperation? parent)
    {
        (string Key, string? Value)[] known =
        [
            (Attr.McpMethod, message.Method),
            (Attr.McpServer, _server),
            (Attr.McpSender, isFromServer ? "server" : null),
            (Attr.JsonRpcRequestId, message.Json.Get("id"u8).AsString() ?? message.Id),
            (Attr.McpSessionId, session as string),
            (Attr.McpProtocolVersion, _protocolVersion),
            (Attr.NetworkTransport, network),
        ];
        var inputs = message.Tool is null ? message.Params : message.Params.Get("arguments"u8);
        return run?.Recorder.StartLeaf(
            new(message.Tool is null ? StepKind.Node : StepKind.Tool, message.Tool ?? message.Method!)
            {
                Inputs = inputs.HasValue() ? inputs : null,
                Attributes =
                [
                    .. known.Where(pair => pair.Value is not null).Select(pair => KeyValuePair.Create(pair.Key, pair.Value!)),
                ],
            },
            new(parent ?? run, null, at)
        );
    }

    private static void EndStep(Entry entry, long at, Failure? failure, RpcMessage? response)
    {
        if (entry.Step is { } step)
        {
            step.SetOutputs<object?>(
                response?.Result.Or(response.Error.Get("data"u8)) is { } output && output.HasValue() ? output : null
            );
            Recorder.EndLeaf(step, new(step.Run.Clock.Past(at, step.Start), failure, step.Outputs));
        }
    }

    private sealed record Entry(RpcMessage Message, long At, int? Index, LiveStep? Step);
}
