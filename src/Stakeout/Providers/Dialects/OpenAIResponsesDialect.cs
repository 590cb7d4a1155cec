using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>OpenAI's Responses API.</summary>
internal sealed class OpenAIResponsesDialect : ModelDialect
{
    private static readonly string[] ContentMembers = ["input", "instructions", "tools"];

    public override string DefaultProvider => ProviderNames.OpenAI;

    internal override bool CanSkim => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsOpenAIResponses(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        request.Model = body.Get("model"u8).AsName();
        request.Stream = body.Get("stream"u8).IsTrue();
        request.Parameters = RequestParameters.Read(body);
        request.AddInstructions(body.Get("instructions"u8), static text =>
            new(Roles.System, Parts.List(text, OpenAIMessages.ReadPart))
        );
        request.AddMessages(body.Get("input"u8), ReadItem);
        request.SetTools(body.Get("tools"u8));
        request.KeepMembersExcept(body, ContentMembers);

        // A stored prompt or agent names the model itself.
        return request.Model is not null
            ? body.Get("input"u8, "previous_response_id"u8)
                .Or(body.Get("prompt"u8, "conversation"u8))
                .Or(body.Get("instructions"u8))
                .HasValue()
            : body.Get("prompt"u8, "agent_reference"u8).Or(body.Get("agent"u8)).IsObject();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        var type = document.Get("type"u8);
        if (type.Is("error"u8))
        {
            ProviderErrors.Read(document.Get("error"u8).Or(document), response);
        }
        else if (!type.IsString() || document.Get("response"u8).IsObject())
        {
            ReadSnapshot(document.Get("response"u8).Or(document), response);
        }
        else if (response.WantsContent)
        {
            ReadDelta(type.AsString(), document, response.Reply);
        }
    }

    private static void ReadSnapshot(JsonElement snapshot, ModelResponse response)
    {
        response.Id = snapshot.Get("id"u8).AsName() ?? response.Id;
        response.Model = snapshot.Get("model"u8).AsName() ?? response.Model;
        ProviderErrors.Read(snapshot.Get("error"u8), response);
        var status = snapshot.Get("status"u8).AsName();
        if (status is "in_progress" or "queued")
        {
            return;
        }

        OpenAIUsage.Read(snapshot.Get("usage"u8), response);
        response.IsComplete |= status is not null;
        response.Finish(snapshot.Get("incomplete_details"u8).Get("reason"u8).AsName() ?? status);
        if (status == "failed")
        {
            response.Fail(null, null);
        }

        var output = snapshot.Get("output"u8);
        if (output.Items().Count(IsBilledSearch) is > 0 and var searches)
        {
            response.ReportUsage(new() { WebSearches = searches });
        }

        // The closing event repeats the whole reply; the deltas matter only when it never comes, or comes empty.
        if (response.WantsContent && output.Items().Any())
        {
            response.Reply.Clear();
            foreach (var (index, part) in output.Items().SelectMany(item => ReadItem(item).Parts).Index())
            {
                response.Reply.Open(index, part);
            }
        }
    }

    private static bool IsBilledSearch(JsonElement item) =>
        item.Get("type"u8).Is("web_search_call"u8) && item.Get("action"u8).Get("type"u8).AsName() is null or "search";

    private static void ReadDelta(string? type, JsonElement delta, ReplyBuilder reply)
    {
        var key = delta.Get("output_index"u8).AsInteger() ?? 0;
        var fragment = delta.Get("delta"u8).AsString();
        switch (type)
        {
            case "response.output_item.added"
                when ReadItem(delta.Get("item"u8)).Parts is [{ Type: PartTypes.ToolCall or PartTypes.ServerToolCall } call]:
                reply.Open(key, call);
                break;
            case "response.output_text.delta":
                reply.AppendText(fragment);
                break;
            case "response.reasoning_summary_text.delta" or "response.reasoning_text.delta":
                reply.AppendReasoning(fragment);
                break;
            case "response.function_call_arguments.delta" or "response.custom_tool_call_input.delta":
                reply.Append(key, PartTypes.ToolCall, fragment);
                break;
        }
    }

    private static RecordedMessage ReadItem(JsonElement item)
    {
        var type = item.Get("type"u8).AsName();
        return type switch
        {
            null when item.IsString() => new(Roles.User, item.AsString()!),
            null or "message" => new(
                item.Get("role"u8).AsName() ?? Roles.User,
                Parts.List(item.Get("content"u8), OpenAIMessages.ReadPart)
            ),
            "function_call" or "custom_tool_call" => new(
                Roles.Assistant,
                [Parts.ToolCall(item.Get("call_id"u8), item.Get("name"u8), item.Get("arguments"u8, "input"u8))]
            ),
            "reasoning" => new(
                Roles.Assistant,
                [
                    .. item.Get("summary"u8)
                        .Items()
                        .Concat(item.Get("content"u8).Items())
                        .Select(p => Parts.Reasoning(p.Get("text"u8).AsString())),
                ]
            ),
            "image_generation_call" when item.Get("result"u8).IsString() => new(
                Roles.Assistant,
                [Parts.Blob("image/" + (item.Get("output_format"u8).AsName() ?? "png"), item.Get("result"u8))]
            ),
            _ when type.EndsWith("_call_output", StringComparison.Ordinal) => new(
                Roles.Tool,
                [Parts.ToolResult(item.Get("call_id"u8), item.Get("output"u8), OpenAIMessages.ReadPart)]
            ),
            _ when type.EndsWith("_call", StringComparison.Ordinal) => new(
                Roles.Assistant,
                [Parts.ServerToolCall(item.Get("id"u8).AsName(), type[..^"_call".Length], item.AsJson())]
            ),
            _ => new(Roles.Assistant, [Parts.Other(type, item)]),
        };
    }
}
