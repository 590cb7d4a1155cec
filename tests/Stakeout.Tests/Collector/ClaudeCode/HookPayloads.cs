using System.Text.Json;

namespace Stakeout.Tests.Collector.ClaudeCode;

/// <summary>Imitations of Claude Code's payloads, by the types that its SDK publishes.</summary>
internal static class HookPayloads
{
    public static object Use(string id, string name, string result = null) =>
        new
        {
            tool_use_id = id,
            tool_name = name,
            tool_input = new { file_path = "same" },
            tool_response = result,
        };

    public static string Payload(string name, object members, string promptId = null)
    {
        var payload = JsonSerializer.SerializeToNode(members).AsObject();
        payload["hook_event_name"] = name;
        payload["session_id"] = "s";
        payload["prompt_id"] = promptId;
        payload["cwd"] = "/project";
        return payload.ToJsonString();
    }
}
