using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.SemanticKernel;
using Stakeout.Diagnostics;

namespace Stakeout.SemanticKernel;

/// <summary>A prompt function's version: a hash of its template.</summary>
/// <remarks>The kernel does not expose templates, so this reads private fields, pinned by tests.</remarks>
internal static class PromptVersions
{
    private const BindingFlags AnyInstanceMember = BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.Public;
    private const int VersionBytes = 6;

    private static readonly ConditionalWeakTable<KernelFunction, string?> Known = [];

    public static bool IsPrompt(KernelFunction function) => function.GetType().Name == "KernelFunctionFromPrompt";

    public static string? Of(KernelFunction function, FaultReporter faults) => Known.GetOrAdd(function, Compute, faults);

    private static string? Compute(KernelFunction function, FaultReporter faults)
    {
        try
        {
            return TemplateText(function) is { } text ? Digest.Hex(text, VersionBytes) : null;
        }
        catch (Exception e)
        {
            faults.Report(KernelLog.TemplateNotRead, e);
            return null;
        }
    }

    private static string? TemplateText(KernelFunction function)
    {
        if (FieldOfType<IPromptTemplate>(function) is not { } template)
        {
            return null;
        }

        // Handlebars and Liquid templates keep their configuration.
        if (FieldOfType<PromptTemplateConfig>(template)?.Template is { } text)
        {
            return text;
        }

        // The kernel's own keeps only its parsed blocks.
        if (FieldOfType<IList>(template) is { } blocks)
        {
            return string.Join('\0', blocks.Cast<object>().Select(ContentOf));
        }

        return null;
    }

    private static object? ContentOf(object block) =>
        block.GetType().GetProperty("Content", AnyInstanceMember)?.GetValue(block);

    private static T? FieldOfType<T>(object owner)
    {
        var values = owner.GetType().GetFields(AnyInstanceMember).Select(field => field.GetValue(owner));
        return values.OfType<T>().FirstOrDefault();
    }
}
