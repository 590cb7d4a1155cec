using System.Collections.Concurrent;
using System.Globalization;
using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Stakeout.Diagnostics;
using Stakeout.Recording;
using Stakeout.Telemetry;

namespace Stakeout.Mcp;

/// <summary>Pairs one session's <c>tools/call</c> requests with their answers. No member throws.</summary>
internal sealed class ToolCalls(Recorder recorder, string transportName, string? network)
{
    private readonly ConcurrentDictionary<RequestId, Call> _open = new();
    private string? _server,
        _protocolVersion;

    public static Failure ConnectionClosed { get; } =
        new(RecordStatus.Failed, "connection_closed", "The MCP server closed the connection.");

    public static Failure ToolError(string? text) =>
        new(RecordStatus.Failed, "tool_error", text ?? "The tool reported an error.");

    public void OnSending(JsonRpcMessage message, string? sessionId, CancellationToken cancellationToken)
    {
        if (message is JsonRpcRequest { Method: RequestMethods.ToolsCall } request)
        {
            recorder.Faults.Guard("record an MCP tool call", () => Start(request, sessionId, cancellationToken));
        }
    }

    public void OnReceived(JsonRpcMessage message) => recorder.Faults.Guard("read an MCP answer", () =>
        {
            if (message is JsonRpcError { Error: var error } refusal)
            {
                End(
                    refusal.Id,
                    new(RecordStatus.Failed, error.Code.ToString(CultureInfo.InvariantCulture), error.Message),
                    null
                );
            }
            else if (message is JsonRpcResponse response)
            {
                var result = response.Result as JsonObject;
                _server ??= Text(
                    result?["serverInfo"] ?? (result?["_meta"] as JsonObject)?["io.modelcontextprotocol/serverInfo"],
                    "name"
                );
                _protocolVersion ??= Text(result, "protocolVersion");
                var isError = result?["isError"]?.GetValueKind() == System.Text.Json.JsonValueKind.True;
                End(
                    response.Id,
                    isError ? ToolError(Text((result!["content"] as JsonArray)?.FirstOrDefault(), "text")) : null,
                    result
                );
            }
        });

    public void End(RequestId id, Failure? failure, JsonNode? result)
    {
        if (!_open.TryRemove(id, out var call))
        {
            return;
        }

        call.OnCancel.Unregister();
        call.Step.Failure = failure;
        if (call.IsOwn)
        {
            call.Step.SetOutputs(result);
            Recorder.EndLeaf(call.Step, new(call.Step.Run.Clock.Now(), failure, call.Step.Outputs));
        }
    }

    public void EndAll(Failure failure)
    {
        foreach (var id in _open.Keys)
        {
            End(id, failure, null);
        }
    }

    private static string? Text(JsonNode? node, string member) =>
        (node as JsonObject)?[member] is JsonValue value && value.TryGetValue<string>(out var text) ? text : null;

    private void Start(JsonRpcRequest request, string? sessionId, CancellationToken cancellationToken)
    {
        var name = Text(request.Params, "name") ?? "";
        (string Key, string? Value)[] known =
        [
            (Attr.McpMethod, request.Method),
            (Attr.McpServer, _server ?? transportName),
            (Attr.JsonRpcRequestId, request.Id.ToString()),
            (Attr.McpSessionId, sessionId),
            (
                Attr.McpProtocolVersion,
                _protocolVersion ?? Text(request.Params?["_meta"], "io.modelcontextprotocol/protocolVersion")
            ),
            (Attr.NetworkTransport, network),
        ];
        KeyValuePair<string, string>[] attributes =
        [
            .. known.Where(a => a.Value is not null).Select(a => KeyValuePair.Create(a.Key, a.Value!)),
        ];
        var enclosing =
            AmbientScope.Nearest<ToolCallScope>() is { } tool && tool.Owner == recorder && tool.IsFor(name) ? tool.Step : null;
        enclosing?.Attributes = [.. enclosing.Attributes ?? [], .. attributes];
        var step = enclosing
            ?? recorder.StartLeaf(
                new(StepKind.Tool, name) { Inputs = request.Params?["arguments"], Attributes = attributes },
                CallSite.Here(recorder.Time)
            );
        var call = _open[request.Id] = new(step, IsOwn: enclosing is null);
        call.OnCancel = cancellationToken.Register(() => End(request.Id, Failure.Cancelled, null));
    }

    private sealed record Call(LiveStep Step, bool IsOwn)
    {
        public CancellationTokenRegistration OnCancel { get; set; }
    }
}
