using System.Diagnostics;
using System.Text.Json;
using Stakeout.Diagnostics;
using Stakeout.Json;
using Stakeout.Mcp;
using Stakeout.Playback.Mcp;
using Stakeout.Recording;

namespace Stakeout.Servers.Mcp;

/// <summary>
/// Pairs the messages that pass the recorder, and makes each exchange a step of the run and an entry of the cassette.
/// </summary>
/// <remarks>Both sides may send requests, each with ids of its own. Only the recorder's one thread uses it.</remarks>
internal sealed class McpStepWriter(LiveRun? run, McpCassette? cassette, string network)
{
    private const int MaxOpenRequests = 10_000;
    private static readonly Failure Unanswered = new(RecordStatus.Cancelled, Message: "No response was seen.");

    private readonly long _start = Stopwatch.GetTimestamp();

    // Oldest first.
    private readonly OrderedDictionary<RequestKey, Entry> _open = [];
    private Entry? _lastOfClient;
    private string? _server;
    private string? _protocolVersion;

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
            var response = message.Id is null && during is not null ? message.With("id", during) : message;
            var answered = new RequestKey(session, IsFromServer: !isFromServer, Id: message.Id ?? during ?? "");
            End(isFromServer ? answered : InAnyRequest(answered), at, FailureOf(message), response, httpStatus);
            return;
        }

        if (message.CancelledId is { } cancelledId)
        {
            End(InAnyRequest(new RequestKey(session, isFromServer, cancelledId)), at, Failure.Cancelled);
        }

        var entry = Start(message, isFromServer, at, session, during);
        if (message.IsRequest)
        {
            KeepOpen(new RequestKey(session, isFromServer, message.Id!), entry);
        }
        else
        {
            EndStep(entry, at, failure: null, response: null);
        }
    }

    /// <summary>A request of the client's that will get no response.</summary>
    public void Fail(object session, string id, long at, Failure failure) =>
        End(new RequestKey(session, IsFromServer: false, id), at, failure);

    public void EndAll(long at, Failure failure)
    {
        foreach (var key in _open.Keys.ToList())
        {
            End(key, at, failure);
        }
    }

    private static Failure? FailureOf(RpcMessage response)
    {
        if (response.Error.HasValue())
        {
            return new Failure(RecordStatus.Failed, Type: response.Error.Get("code"u8).AsJson(), response.FailureText);
        }

        return response.IsFailure ? ToolCalls.ToolError(response.FailureText) : null;
    }

    private static JsonElement? OrNull(JsonElement? value) => value?.HasValue() == true ? value : null;

    private static void EndStep(Entry entry, long at, Failure? failure, RpcMessage? response)
    {
        if (entry.Step is not { } step)
        {
            return;
        }

        step.SetOutputs(OrNull(response?.Result.Or(response.Error.Get("data"u8))));
        Recorder.EndLeaf(step, new Outcome(step.Run.Clock.Past(at, after: step.Start), failure, step.Outputs));
    }

    /// <summary>Over HTTP without sessions, an answer or a cancellation comes in another request than what it refers to.</summary>
    private RequestKey InAnyRequest(RequestKey key)
    {
        if (key.HasSessionId || _open.ContainsKey(key))
        {
            return key;
        }

        var alike = _open.Keys.Where(other =>
            !other.HasSessionId && other.IsFromServer == key.IsFromServer && other.Id == key.Id
        );
        return alike.ToList() is [var only] ? only : key;
    }

    private Entry Start(RpcMessage message, bool isFromServer, long at, object session, string? during)
    {
        var cause = isFromServer ? CauseOf(message, session, during) : null;
        var offsetMs = Stopwatch.GetElapsedTime(_start, at).TotalMilliseconds;
        var index = cassette?.Add(new McpExchange(isFromServer, message, offsetMs) { Cause = cause?.Index });

        LiveStep? step = null;
        if (run is not null)
        {
            LiveOperation parent = cause?.Step is { Outcome: null } running ? running : run;
            step = run.Recorder.StartLeaf(Describe(message, isFromServer, session), new CallSite(parent, Span: null, at));
        }

        var entry = new Entry(message, at, index, step);
        if (!isFromServer)
        {
            _lastOfClient = entry;
        }

        return entry;
    }

    private void KeepOpen(RequestKey key, Entry request)
    {
        Requests++;

        // It takes the place of the oldest when there are too many, and else that of an earlier request with its id.
        var displaced = _open.Count >= MaxOpenRequests ? _open.GetAt(0).Key : key;
        End(displaced, request.At, Unanswered);
        _open[key] = request;
    }

    /// <summary>
    /// On stdio only a progress token says what a server's message belongs to; else it is the latest open request.
    /// </summary>
    private Entry? CauseOf(RpcMessage message, object session, string? during)
    {
        var ofClient = _open.Where(pair => pair.Key.Session.Equals(session) && !pair.Key.IsFromServer);
        var newestFirst = ofClient.Select(pair => pair.Value).Reverse().ToList();
        var isProgress = message.Method == McpMethods.Progress;

        return newestFirst.Find(entry => entry.Message.Id == during)
            ?? newestFirst.Find(entry => isProgress && entry.Message.ProgressToken == message.ProgressToken)
            ?? newestFirst.Find(entry => entry.Message.Method is not (McpMethods.Listen or McpMethods.Discover))
            ?? _lastOfClient;
    }

    private void End(RequestKey key, long at, Failure? failure, RpcMessage? response = null, int? httpStatus = null)
    {
        if (!_open.Remove(key, out var entry))
        {
            return;
        }

        if (response is not null)
        {
            LearnOfServer(entry.Message, response);
            if (entry.Index is { } index)
            {
                cassette?.Answer(index, response, Stopwatch.GetElapsedTime(entry.At, at).TotalMilliseconds, httpStatus);
            }
        }

        EndStep(entry, at, failure, response);
    }

    private void LearnOfServer(RpcMessage request, RpcMessage response)
    {
        _server ??= McpRecording.ServerInfo(response).Get("name"u8).AsName();
        if (request.Method == McpMethods.Initialize)
        {
            _protocolVersion ??= response.Result.Get("protocolVersion"u8).AsName();
        }
    }

    private StepStart Describe(RpcMessage message, bool isFromServer, object session)
    {
        List<KeyValuePair<string, string>> attributes = [];
        AddIfKnown(Attr.McpMethod, message.Method);
        AddIfKnown(Attr.McpServer, _server);
        AddIfKnown(Attr.McpSender, isFromServer ? "server" : null);
        AddIfKnown(Attr.JsonRpcRequestId, message.Json.Get("id"u8).AsString() ?? message.Id);
        AddIfKnown(Attr.McpSessionId, session as string);
        AddIfKnown(Attr.McpProtocolVersion, _protocolVersion);
        AddIfKnown(Attr.NetworkTransport, network);

        if (message.Tool is { } tool)
        {
            return new StepStart(StepKind.Tool, tool)
            {
                Inputs = OrNull(message.Params.Get("arguments"u8)),
                Attributes = attributes,
            };
        }

        return new StepStart(StepKind.Node, message.Method!) { Inputs = OrNull(message.Params), Attributes = attributes };

        void AddIfKnown(string name, string? value)
        {
            if (value is not null)
            {
                attributes.Add(new(name, value));
            }
        }
    }

    private readonly record struct RequestKey(object Session, bool IsFromServer, string Id)
    {
        public bool HasSessionId => Session is string;
    }

    /// <summary>A message, with its place in the cassette and its step, where there are any.</summary>
    private sealed record Entry(RpcMessage Message, long At, int? Index, LiveStep? Step);
}
