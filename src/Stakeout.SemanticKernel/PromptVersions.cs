using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.SemanticKernel;
using Stakeout.Diagnostics;

namespace Stakeout.SemanticKernel;

/// <summary>A prompt function's version: a hash of its template. The kernel does not expose templates, so this reads private fields, pinned by tests.</summary>
internal static class PromptVersions
{
    private const BindingFlags Instance = BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.Public;

    private static readonly ConditionalWeakTable<KernelFunction, string?> Known = [];

    public static bool IsPrompt(KernelFunction function) => function.GetType().Name == "KernelFunctionFromPrompt";

    public static string? Of(KernelFunction function, FaultReporter faults) => Known.GetValue(function, _ =>
        {
            string? version = null;
            faults.Guard("read a prompt's template", () =>
                version = Template(function) is { } text ? Digest.Hex(text, 6) : null
            );
            return version;
        });

    // Handlebars and Liquid templates keep their configuration; the kernel's own keeps only its parsed blocks.
    private static string? Template(KernelFunction function) =>
        Field<IPromptTemplate>(function) is not { } template
            ? null
            : Field<PromptTemplateConfig>(template)?.Template
                ?? (
                    Field<IList>(template) is { } blocks
                        ? string.Join(
                            '\0',
                            blocks.Cast<object>().Select(b => b.GetType().GetProperty("Content", Instance)?.GetValue(b))
                        )
                        : null
                );

    private static T? Field<T>(object owner) =>
        owner.GetType().GetFields(Instance).Select(field => field.GetValue(owner)).OfType<T>().FirstOrDefault();
}
