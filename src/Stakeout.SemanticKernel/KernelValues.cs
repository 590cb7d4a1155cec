using Microsoft.SemanticKernel;
using Stakeout.Recording.Frameworks;

namespace Stakeout.SemanticKernel;

/// <summary>A kernel's functions, arguments and results in Stakeout's terms.</summary>
internal static class KernelValues
{
    public static StepDescription Describe(KernelFunction function, KernelArguments? arguments) =>
        new(StepNames.Stable(function.Name))
        {
            Inputs = Inputs(arguments),
            Attributes = function.PluginName is { } plugin ? [KeyValuePair.Create(Attr.Plugin, plugin)] : null,
        };

    public static Dictionary<string, object?>? Inputs(KernelArguments? arguments)
    {
        if (arguments is null || arguments.Count == 0)
        {
            return null;
        }

        return arguments.ToDictionary(argument => argument.Key, argument => Plain(argument.Value));
    }

    /// <summary>
    /// The readable part of a value. The kernel's content types would serialise the provider's whole response.
    /// </summary>
    public static object? Plain(object? value) =>
        value switch
        {
            ChatMessageContent message => message.Content,
            TextContent text => text.Text,
            Microsoft.Extensions.AI.ChatResponse response => response.Text,
            IList<ChatMessageContent> messages => messages.Select(RoleAndContent).ToList(),
            FunctionResult result => Plain(result.GetValue<object>()),
            Kernel => nameof(Kernel),
            _ => value,
        };

    private static Dictionary<string, string?> RoleAndContent(ChatMessageContent message) =>
        new() { ["role"] = message.Role.Label, ["content"] = message.Content };
}
