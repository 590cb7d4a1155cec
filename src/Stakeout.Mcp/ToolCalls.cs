using System.Collections.Concurrent;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Stakeout.Diagnostics;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Mcp;

/// <summary>Pairs one session's <c>tools/call</c> requests with their answers. No member throws.</summary>
/// <remarks>
/// A request is seen in its caller's flow, and its answer in the session's reading loop. Whichever of an answer, a
/// cancellation or the session's end takes a call from the open ones first decides how it ends.
/// </remarks>
internal sealed class ToolCalls(FrameworkRecorder recorder, string transportName, string? network)
{
    // Where a session without a handshake carries what the handshake would have said.
    private const string ServerInfoMeta = "io.modelcontextprotocol/serverInfo";
    private const string ProtocolVersionMeta = "io.modelcontextprotocol/protocolVersion";

    private readonly ConcurrentDictionary<RequestId, OpenCall> _open = new();
    private string? _serverName;
    private string? _protocolVersion;

    public static Failure ConnectionClosed { get; } =
        new(RecordStatus.Failed, "connection_closed", "The MCP server closed the connection.");

    public static Failure ToolError(string? text) =>
        new(RecordStatus.Failed, "tool_error", text ?? "The tool reported an error.");

    public void OnSending(JsonRpcMessage message, string? sessionId, CancellationToken cancellationToken)
    {
        if (message is not JsonRpcRequest { Method: RequestMethods.ToolsCall } request)
        {
            return;
        }

        try
        {
            Start(request, sessionId, cancellationToken);
        }
        catch (Exception e)
        {
            recorder.Faults.Report(McpClientLog.ToolCallNotRecorded, e);
        }
    }

    public void OnReceived(JsonRpcMessage message)
    {
        try
        {
            switch (message)
            {
                case JsonRpcError refusal:
                    OnRefusal(refusal);
                    break;
                case JsonRpcResponse response:
                    OnResponse(response);
                    break;
            }
        }
        catch (Exception e)
        {
            recorder.Faults.Report(McpClientLog.AnswerNotRead, e);
        }
    }

    public void End(RequestId id, Failure? failure, JsonNode? result = null)
    {
        if (!_open.TryRemove(id, out var call))
        {
            return;
        }

        call.Cancellation.Unregister();
        call.Step.SetFailure(failure);
        if (call.OwnsStep)
        {
            call.Step.SetOutputs(result);
            call.Step.EndRemote();
        }
    }

    public void EndAll(Failure failure)
    {
        foreach (var id in _open.Keys)
        {
            End(id, failure);
        }
    }

    private static JsonNode? Member(JsonNode? node, string name) => (node as JsonObject)?[name];

    private static string? Text(JsonNode? node, string name) =>
        Member(node, name) is JsonValue value && value.TryGetValue<string>(out var text) ? text : null;

    private static Failure? FailureOf(JsonObject? result)
    {
        if (Member(result, "isError")?.GetValueKind() != JsonValueKind.True)
        {
            return null;
        }

        var content = Member(result, "content") as JsonArray;
        return ToolError(Text(content?.FirstOrDefault(), "text"));
    }

    private void Start(JsonRpcRequest request, string? sessionId, CancellationToken cancellationToken)
    {
        var name = Text(request.Params, "name") ?? "";
        var attributes = AttributesOf(request, sessionId);
        OpenCall call;
        if (recorder.FindToolCall(name) is { } enclosing)
        {
            enclosing.AddAttributes(attributes);
            call = new OpenCall(enclosing, OwnsStep: false);
        }
        else
        {
            var step = new StepDescription(name) { Inputs = request.Params?["arguments"], Attributes = attributes };
            call = new OpenCall(recorder.StartRemoteToolCall(step), OwnsStep: true);
        }

        // In this order, since a token that is cancelled already calls back at once.
        _open[request.Id] = call;
        call.Cancellation = cancellationToken.Register(() => End(request.Id, Failure.Cancelled));
    }

    private List<KeyValuePair<string, string>> AttributesOf(JsonRpcRequest request, string? sessionId)
    {
        List<KeyValuePair<string, string>> attributes = [];
        Add(Attr.McpMethod, request.Method);
        Add(Attr.McpServer, _serverName ?? transportName);
        Add(Attr.JsonRpcRequestId, request.Id.ToString());
        Add(Attr.McpSessionId, sessionId);
        Add(Attr.McpProtocolVersion, _protocolVersion ?? Text(request.Params?["_meta"], ProtocolVersionMeta));
        Add(Attr.NetworkTransport, network);
        return attributes;

        void Add(string key, string? value)
        {
            if (value is not null)
            {
                attributes.Add(KeyValuePair.Create(key, value));
            }
        }
    }

    private void OnRefusal(JsonRpcError refusal)
    {
        var code = refusal.Error.Code.ToString(CultureInfo.InvariantCulture);
        End(refusal.Id, new Failure(RecordStatus.Failed, code, refusal.Error.Message));
    }

    private void OnResponse(JsonRpcResponse response)
    {
        var result = response.Result as JsonObject;
        if (_serverName is null)
        {
            var serverInfo = Member(result, "serverInfo") ?? Member(Member(result, "_meta"), ServerInfoMeta);
            _serverName = Text(serverInfo, "name");
        }

        _protocolVersion ??= Text(result, "protocolVersion");
        End(response.Id, FailureOf(result), result);
    }

    /// <param name="Step">The call's step.</param>
    /// <param name="OwnsStep">False for the step of a framework's tool call, which the framework ends.</param>
    private sealed record OpenCall(FrameworkStep Step, bool OwnsStep)
    {
        public CancellationTokenRegistration Cancellation { get; set; }
    }
}
